#include "studio/views/scene_painter.hpp"

#include <fmt/core.h>

#include "studio/model/paths.hpp"

namespace pinna::studio {
namespace {

// Above these counts of sources, only the selected one is given this much.
constexpr std::size_t most_with_names = 24;
constexpr std::size_t most_with_rays = 2;
constexpr int most_rays = 150;

juce::Rectangle<float> disc(Spot centre, float radius) {
    return juce::Rectangle<float>(2 * radius, 2 * radius).withCentre(centre);
}

class ScenePainter {
public:
    ScenePainter(juce::Graphics& g, Area area, const Studio& studio, const Projection& view)
        : g_(g),
          area_(area),
          studio_(studio),
          snapshot_(studio.snapshot()),
          view_(view),
          selected_(studio.selection().target) {}

    void grid() const;
    void room() const;
    void rays() const;
    void trajectories() const;
    void waypoints() const;
    void speakers() const;
    void listener() const;
    void sources(const CommandTarget& hovered);
    void compass() const;

private:
    juce::Path line_through(const std::vector<Vec3>& points) const {
        juce::Path path;
        for (const Vec3& point : points) {
            if (&point == points.data()) path.startNewSubPath(view_.spot(point));
            path.lineTo(view_.spot(point));
        }
        return path;
    }
    void knob(const Pose& pose, juce::Colour ink) const {
        g_.setColour(ink.withAlpha(0.5F));
        g_.drawLine({view_.spot(pose.position), view_.knob(pose)}, 1.5F);
        g_.setColour(colour::back);
        g_.fillEllipse(disc(view_.knob(pose), 4.5F));
        g_.setColour(ink);
        g_.drawEllipse(disc(view_.knob(pose), 4.5F), 1.5F);
    }
    void source(const SceneSnapshot::Source& one, bool stands_out) const;
    void name(const SceneSnapshot::Source& one, bool stands_out);
    bool is_selected(const std::string& name) const {
        return selected_.kind == CommandTarget::Kind::source && selected_.name == name;
    }

    juce::Graphics& g_;
    Area area_;
    const Studio& studio_;
    const SceneSnapshot& snapshot_;
    const Projection& view_;
    const CommandTarget& selected_;
    std::vector<Area> names_;
};

void ScenePainter::grid() const {
    const Spot centre = view_.spot(snapshot_.body.position);
    const double step_m = round_step(55 / view_.scale);
    const auto whole = area_.toFloat();
    const float reach = centre.getDistanceFrom(whole.getCentre()) +
                        std::hypot(whole.getWidth(), whole.getHeight()) / 2;
    g_.setColour(colour::raised);
    g_.fillRect(centre.x, 0.0F, 1.0F, whole.getHeight());
    g_.fillRect(0.0F, centre.y, whole.getWidth(), 1.0F);
    for (int ring = 1; ring <= 20 && ring * step_m * view_.scale < reach; ++ring) {
        const auto radius = static_cast<float>(ring * step_m * view_.scale);
        g_.setColour(colour::raised);
        g_.drawEllipse(disc(centre, radius), 1);
        const Area label = Area(48, 14).withPosition((centre + Spot(3, radius + 1)).toInt());
        if (label.getBottom() > area_.getBottom() - 24 ||
            (!view_.is_side && snapshot_.sources.empty()))
            continue;
        write(g_, fmt::format("{:g} m", ring * step_m), label, colour::dim.withAlpha(0.6F),
              juce::Justification::left, small_text_height);
    }
}

void ScenePainter::room() const {
    const bool stands_out = selected_.kind == CommandTarget::Kind::environment;
    const juce::Colour ink = stands_out ? colour::accent : colour::dim.withAlpha(0.7F);
    if (const auto& box = snapshot_.environment.room) {
        const juce::Rectangle<float> walls(view_.spot(box->min), view_.spot(box->max));
        g_.setColour(ink);
        g_.drawRect(walls.expanded(1), 2);
    }
    if (!snapshot_.reverberation_s.empty() && !view_.is_side) {
        write(g_,
              fmt::format("Reverberation time {:.2f} s",
                          mid_frequency_mean(snapshot_.reverberation_s)),
              area_.reduced(8, 6), colour::dim, juce::Justification::topRight, small_text_height);
    }
    const auto& surfaces = snapshot_.environment.surfaces;
    if (!surfaces) return;
    for (const Surface& surface : surfaces->faces) {
        juce::Path outline = line_through(surface.corners);
        outline.closeSubPath();
        g_.setColour(ink.withAlpha(0.05F));
        if (!surfaces->is_large()) g_.fillPath(outline);
        g_.setColour(ink.withMultipliedAlpha(surfaces->is_large() ? 0.6F : 1));
        g_.strokePath(outline, juce::PathStrokeType(surfaces->is_large() ? 1 : 1.5F,
                                                    juce::PathStrokeType::beveled));
    }
}

void ScenePainter::rays() const {
    const bool shows_all =
        selected_.kind != CommandTarget::Kind::source && snapshot_.sources.size() <= most_with_rays;
    const Environment& environment = snapshot_.environment;
    const bool diffracts = environment.surfaces && environment.diffraction;
    std::array<int, 3> drawn{};  // of the orders 0, 1 and more
    for (const SceneSnapshot::Ray& ray : snapshot_.rays) {
        if (!(shows_all || is_selected(ray.source)) || (ray.order == 0 && !diffracts) ||
            ++drawn[std::min(ray.order, 2)] > most_rays)
            continue;
        const SceneSnapshot::Source* from = snapshot_.find(ray.source);
        if (from == nullptr) continue;
        const SoundPath path = sound_path(snapshot_, ray, from->pose.position);
        const auto order = static_cast<float>(ray.order);
        const float alpha = ray.order == 0 ? 0.7F : (path.edge ? 0.16F : 0.34F) / (order * order);
        g_.setColour(source_colour(from->number).withAlpha(alpha));
        if (!path.edge) {
            g_.strokePath(line_through(path.corners),
                          juce::PathStrokeType(1, juce::PathStrokeType::beveled));
            continue;
        }
        constexpr std::array dashes{4.0F, 3.0F};
        for (std::size_t i = 1; i < path.corners.size(); ++i) {
            g_.drawDashedLine({view_.spot(path.corners[i - 1]), view_.spot(path.corners[i])},
                              dashes.data(), dashes.size());
        }
        if (ray.order == 0) g_.drawEllipse(disc(view_.spot(*path.edge), 3), 1);
    }
}

void ScenePainter::waypoints() const {
    const SceneSnapshot::Source* owner = snapshot_.find(selected_.name);
    const juce::Colour ink = owner != nullptr ? source_colour(owner->number) : colour::accent;
    for (const Waypoint& point : handles_of(studio_)) {
        const bool is_chosen = point.entry && point.entry == studio_.selection().entry;
        const Spot centre = view_.spot(place_of(studio_, point));
        g_.setColour(is_chosen ? colour::text : colour::back);
        g_.fillRect(disc(centre, 4.5F));
        g_.setColour(ink);
        g_.drawRect(disc(centre, 4.5F), 1.5F);
        if (!is_chosen) continue;
        write(g_, fmt::format("{:g} s", point.arrives_s),
              Area(70, 16).withPosition(centre.roundToInt().translated(8, -18)), colour::text,
              juce::Justification::left, small_text_height);
    }
}

void ScenePainter::trajectories() const {
    for (const auto& [target, places] : studio_.trajectories()) {
        const SceneSnapshot::Source* owner =
            target.kind == CommandTarget::Kind::source ? snapshot_.find(target.name) : nullptr;
        const juce::Colour ink = owner != nullptr ? source_colour(owner->number) : colour::dim;
        g_.setColour(ink.withAlpha(target == selected_ ? 0.8F : 0.4F));
        g_.strokePath(line_through(places),
                      juce::PathStrokeType(1.6F, juce::PathStrokeType::beveled));
    }
}

void ScenePainter::speakers() const {
    // Of those that lie behind each other, the loudest is shown.
    std::vector<SceneSnapshot::Speaker> speakers = snapshot_.speakers;
    std::ranges::stable_sort(speakers, std::greater(), [](const SceneSnapshot::Speaker& one) {
        return meter_part(one.level_db);
    });
    std::vector<Area> labels;
    for (const SceneSnapshot::Speaker& speaker : speakers) {
        const Area box = Area(20, 18).withCentre(view_.spot(speaker.position).roundToInt());
        if (std::ranges::count(labels, box) > 0) continue;
        labels.push_back(box);
        // Against the loudest, so that the panning shows at any volume.
        constexpr double range_db = 30;
        const double loudest_db = speakers.front().level_db;
        const auto level = static_cast<float>(
            std::min(1.0F, 2 * meter_part(loudest_db)) *
            std::clamp(1 + (speaker.level_db - loudest_db) / range_db, 0.0, 1.0));
        g_.setColour(colour::good.withAlpha(0.3F * level));
        g_.fillRoundedRectangle(box.toFloat().expanded(9 * level), 3 + 9 * level);
        g_.setColour(colour::raised.interpolatedWith(colour::good.darker(0.2F), level));
        g_.fillRoundedRectangle(box.toFloat(), 3);
        g_.setColour(colour::dim);
        g_.drawRoundedRectangle(box.toFloat(), 3, 1);
        write(g_, std::to_string(speaker.channel), box.expanded(4, 0),
              level > 0.7F ? colour::back : colour::text, juce::Justification::centred,
              small_text_height);
    }
}

void ScenePainter::listener() const {
    const Pose& head = snapshot_.head;
    const Spot centre = view_.spot(head.position);
    const juce::Colour skin =
        selected_.kind == CommandTarget::Kind::listener ? colour::accent : colour::text;

    const Spot chest = centre + view_.axis(snapshot_.body, {-0.2, 0, -1.6}) * head_radius;
    const Spot shoulder = view_.axis(snapshot_.body, {0, 1.4, 0}) * head_radius;
    juce::Path body;
    body.startNewSubPath(chest - shoulder - Spot(0.5F, 0));
    body.lineTo(chest + shoulder);
    g_.setColour(colour::line.brighter(0.15F));
    g_.strokePath(
        body, {head_radius * 1.3F, juce::PathStrokeType::curved, juce::PathStrokeType::rounded});

    knob(head, skin);
    const Spot ahead = view_.axis(head, {1, 0, 0}) * head_radius;
    const Spot across(ahead.y * 0.55F, -ahead.x * 0.55F);
    juce::Path nose;
    nose.addTriangle(centre + ahead * 1.55F, centre + ahead * 0.6F + across,
                     centre + ahead * 0.6F - across);
    const Spot ear = view_.axis(head, {0, 1, 0}) * head_radius;
    g_.setColour(skin);
    g_.fillPath(nose);
    g_.fillEllipse(disc(centre, head_radius));
    // As on an audiogram: blue for the left ear, red for the right.
    g_.setColour(colour::accent.darker(0.2F));
    g_.fillEllipse(disc(centre + ear, 3.5F));
    g_.setColour(colour::error);
    g_.fillEllipse(disc(centre - ear, 3.5F));
}

void ScenePainter::source(const SceneSnapshot::Source& one, bool stands_out) const {
    const bool is_crowded = snapshot_.sources.size() > most_with_names;
    const float radius = is_crowded && !stands_out ? 2.5F + 3 * meter_part(one.level_db) : 8;
    const juce::Colour ink = one.is_heard ? source_colour(one.number) : colour::dim;
    const Spot centre = view_.spot(one.pose.position);
    if (!area_.expanded(60).toFloat().contains(centre)) return;
    if (const float level = meter_part(one.level_db); level > 0 && (stands_out || !is_crowded)) {
        g_.setColour(ink.withAlpha(0.22F));
        g_.fillEllipse(disc(centre, radius * (1 + 2 * level)));
    }
    if (has_knob(studio_, one)) knob(one.pose, ink);
    g_.setColour(ink);
    if (one.is_heard) {
        g_.fillEllipse(disc(centre, radius));
    } else {
        g_.drawEllipse(disc(centre, radius - 1), 1.5F);
    }
    if (is_selected(one.name)) {
        g_.setColour(colour::text);
        g_.drawEllipse(disc(centre, radius + 3), 1.5F);
    }
}

void ScenePainter::name(const SceneSnapshot::Source& one, bool stands_out) {
    const Spot centre = view_.spot(one.pose.position);
    if (!area_.toFloat().contains(centre) ||
        (snapshot_.sources.size() > most_with_names && !stands_out))
        return;
    const int width = std::min(160, juce::Font(text_height).getStringWidth(to_juce(one.name)) + 10);
    const Area label =
        Area(width, 18).withCentre(centre.roundToInt().translated(0, 23)).constrainedWithin(area_);
    if (std::ranges::any_of(names_, [&](Area other) { return other.intersects(label.reduced(3)); }))
        return;
    names_.push_back(label);
    if (stands_out) {
        g_.setColour(colour::back.withAlpha(0.8F));
        g_.fillRoundedRectangle(label.toFloat(), 3);
    }
    write(g_, one.name, label,
          stands_out     ? colour::text
          : one.is_heard ? source_colour(one.number)
                         : colour::dim,
          juce::Justification::centred);
}

void ScenePainter::sources(const CommandTarget& hovered) {
    const auto those = [&](bool stand_out, auto draw) {
        for (const SceneSnapshot::Source& one : snapshot_.sources) {
            if ((is_selected(one.name) || one.name == hovered.name) == stand_out)
                (this->*draw)(one, stand_out);
        }
    };
    // What stands out lies on top, and has the first claim to room for its name.
    those(false, &ScenePainter::source);
    those(true, &ScenePainter::source);
    those(true, &ScenePainter::name);
    those(false, &ScenePainter::name);
}

void ScenePainter::compass() const {
    using Where = juce::Justification;
    const Area inner = area_.reduced(8, 6);
    const auto mark = [&](const char* word, Where where) {
        write(g_, word, inner, colour::dim, where, small_text_height);
    };
    if (view_.is_side) {
        mark("← behind", Where::bottomLeft);
        mark("ahead →", Where::bottomRight);
    } else {
        mark("ahead", Where::centredTop);
        mark("behind", Where::centredBottom);
        mark("left", Where::centredLeft);
        mark("right", Where::centredRight);
    }
    write(g_, view_.is_side ? "From the side" : "From above", inner, colour::dim, Where::topLeft,
          {small_text_height, juce::Font::bold});
    if (view_.is_side || !studio_.motion_preview().source_names().empty()) return;
    const Area hint = area_.withTrimmedTop(area_.getHeight() * 2 / 3).reduced(24, 0);
    paragraph("Drop an audio file here, or choose Add source.\nFile has examples to open.",
              hint.getWidth(), colour::text, text_height + 1, Where::centredTop)
        .draw(g_, hint.toFloat());
}

}  // namespace

bool has_knob(const Studio& studio, const SceneSnapshot::Source& source) {
    return source.directional && (studio.snapshot().sources.size() <= most_with_names ||
                                  studio.selection().target.name == source.name);
}

std::vector<Waypoint> handles_of(const Studio& studio) {
    constexpr std::size_t most_handles = 200;
    std::vector<Waypoint> points = studio.waypoints();
    if (points.size() > most_handles) std::erase_if(points, std::not_fn(&Waypoint::glides));
    if (studio.is_recording() || studio.waypoints().size() < 2 || points.size() > most_handles)
        return {};
    return points;
}

void paint_scene(juce::Graphics& g, Area area, const Studio& studio, const Projection& view,
                 const CommandTarget& hovered) {
    g.fillAll(colour::back);
    ScenePainter painter(g, area, studio, view);
    painter.grid();
    painter.compass();
    painter.room();
    painter.rays();
    painter.trajectories();
    painter.speakers();
    painter.waypoints();
    painter.listener();
    painter.sources(hovered);
    if (studio.snapshot().sources.size() > most_with_names) painter.listener();  // or it is lost
}

}  // namespace pinna::studio
