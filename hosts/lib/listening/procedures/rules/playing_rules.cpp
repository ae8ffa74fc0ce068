#include "listening/procedures/rules/playing_rules.hpp"

#include <fmt/core.h>

#include <array>

#include "listening/design/read_keys.hpp"
#include "listening/procedures/procedure.hpp"

namespace pinna::listening {
namespace {

std::optional<Intervals> read_intervals(const JsonView& node) {
    Intervals intervals;
    if (node.is_boolean()) return node.boolean() ? std::optional(intervals) : std::nullopt;
    node.allow_keys({"pause", "duration", "wait"});
    read(node, "pause", intervals.pause_s, 0.01, 60);
    if (const auto duration = node.find("duration"))
        intervals.duration_s = duration->number(0.02, 3600);
    if (const auto wait = node.find("wait")) {
        intervals.wait_s = wait->is_null() ? std::nullopt : std::optional(wait->number(0, 60));
    }
    return intervals;
}

}  // namespace

PlayingRules::PlayingRules(const JsonView& root, const Procedure& procedure)
    : needs_tracker(procedure.faces_ahead_within().has_value()) {
    const Procedure::Timing timing = procedure.timing();
    if (timing == Procedure::Timing::intervals_by_default) intervals.emplace();
    if (const auto node = root.find("intervals")) {
        intervals = read_intervals(*node);
        if (intervals && timing == Procedure::Timing::only_switching) {
            node->fail("in this procedure the subject switches between the sounds");
        }
    }
    if (intervals) replays = 0;
    if (const auto node = root.find("replays")) {
        replays = node->is_null() ? std::nullopt
                                  : std::optional(static_cast<int>(node->integer(0, 1000)));
    }
    if (const auto loop = root.find("loop"); loop && loop->boolean() && intervals) {
        loop->fail(R"(timed intervals do not loop; set "intervals" to false)");
    }
    read(root, "listen_for", listen_for_s, 0, 3600);
    read(root, "confirm", confirms);
    if (!confirms && !procedure.is_answered_at_once()) {
        root["confirm"].fail(
            "an answer of this procedure has several steps, so it must be confirmed");
    }
    if (const auto list = root.find("require")) {
        const std::array flags{&needs_tracker, &needs_calibration, &needs_markers, &needs_no_xruns};
        for (const JsonView& item : list->items()) {
            *flags[item.choice({"tracker", "calibration", "markers", "no_xruns"})] = true;
        }
    }
}

void PlayingRules::apply_to(Playlist& playlist, const JsonView& root) const {
    constexpr double shortest_period_s = 0.1;  // of an engine's loop
    if (!intervals || playlist.cues.empty()) return;
    playlist.loop = false;
    playlist.length_s = intervals->duration_s.value_or(playlist.length_s);
    playlist.pause_s = playlist.cues.size() > 1 ? intervals->pause_s : 1;
    const JsonView place = root.find("intervals").value_or(root);
    if (playlist.length_s == 0) {
        place.fail(R"(a scene has no end, so give it or "intervals" a "duration")");
    }
    if (playlist.length_s + *playlist.pause_s < shortest_period_s) {
        place.fail(fmt::format("an interval and its pause must last {} s or more together",
                               shortest_period_s));
    }
}

}  // namespace pinna::listening
