#include "studio/model/rack.hpp"

#include "pinna/render.hpp"
#include "studio/model/actions.hpp"
#include "support/scratch.hpp"
#include "unheard.hpp"

namespace pinna::studio {
namespace {

TEST_CASE("a slot's name never says what a parameter has made untrue") {
    Unheard studio(R"({"rack": ["ambisonics-1-ambix", "vbap-7.1.4"]})");
    set_parameter(studio, "order", 7);
    CHECK(slots_of(studio)[0].name == "ambisonics-7-ambix*");
    set_parameter(studio, "order", 1);
    CHECK(slots_of(studio)[0].name == "ambisonics-1-ambix");
    switch_to(studio, 1);
    set_parameter(studio, "layout", "octagon");
    set_parameter(studio, "spread", 20);
    CHECK(slots_of(studio)[1].name == "vbap-octagon* (spread 20)");
    set_preset_key(studio, "name", "wide");
    CHECK(slots_of(studio)[1].name == "wide");
}

TEST_CASE("a parameter that is shown as unused changes no sample") {
    for (const char* preset : {"ambisonics-1", "ambisonics-1-ambix", "ambisonics-1-binaural"}) {
        Unheard studio(std::string(R"({"duration": 0.05, "renderer": ")") + preset + R"(",
            "sources": [{"name": "bee", "signal": {"generator": "noise"}, "position": [1, 1, 1]}]})");
        studio.tick_until([&] { return studio.heard().body && !studio.parameters().empty(); });
        const Sound before = render(studio.document().scene());
        const FormFields fields = renderer_fields(studio, {});
        CHECK(!field_of(fields, "Order").is_unused);
        CHECK(field_of(fields, "Layout").is_unused == (std::string(preset) != "ambisonics-1"));
        CHECK(hrtf_in_use(studio).has_value() == std::string(preset).ends_with("binaural"));
        studio.begin_gesture();
        for (const FormField& field : fields) {
            if (!field.is_unused) continue;
            if (field.set_number) field.set_number(field.maximum > 0 ? field.maximum : 1);
            if (field.choices.size() > 1) field.set_text(field.choices.back());
        }
        CHECK(studio.is_modified());
        CHECK(render(studio.document().scene()).samples == before.samples);
    }
}

TEST_CASE("effects are added, moved and removed, and each keeps its values") {
    Unheard studio(R"({"duration": 0.05, "renderer": {"renderer": {"renderer": "diotic",
        "then": ["equaliser"]}, "parameters": {"equaliser.low_db": 6}},
        "sources": [{"name": "bee", "signal": {"generator": "noise"}}]})");
    const auto effects_become = [&](const std::vector<std::string>& wanted) {
        studio.tick_until([&] {
            std::vector<std::string> names;
            for (const Json& one : studio.parameters().value("effects", Json::array()))
                names.push_back(one["preset"]);
            return studio.playback()->is_current() && names == wanted;
        });
    };
    effects_become({"equaliser"});
    const Scene first = studio.document().scene();
    field_of(renderer_fields(studio, {}), "Add an effect").set_text("equaliser");
    effects_become({"equaliser", "equaliser-2"});
    field_of(renderer_fields(studio, {}), "Move up").press();
    effects_become({"equaliser-2", "equaliser"});
    remove_effect(studio, 0);
    effects_become({"equaliser"});
    CHECK(render(studio.document().scene()).samples == render(first).samples);
    remove_effect(studio, 0);
    CHECK(render(studio.document().scene()).samples ==
          render(first.with("renderer", R"("diotic")")).samples);
}

TEST_CASE("on two outputs, loudspeakers sound as their preset for headphones, at their own gain") {
    DeviceFit fit({}, 2);
    const Scene scene = Scene::parse(R"({"duration": 0.1, "rack": ["diotic", "vbap-7.1.4"],
        "sources": [{"name": "bee", "signal": {"generator": "noise"}, "position": [1, 1, 1]}],
        "timeline": [{"at": 0.03, "renderer": "vbap-5.1"}]})");
    const Scene wanted =
        scene.with("rack", R"(["diotic", "vbap-7.1.4-headphones"])")
            .with("timeline", R"([{"at": 0.03, "renderer": {"renderer": "vbap-5.1-headphones",
                                                         "gain_db": 0}}])");
    CHECK(render(fit.fitted_scene(scene)).samples == render(wanted).samples);
    CHECK(fit.take_messages().size() == 2);
    fit.fitted_scene(scene);
    CHECK(fit.take_messages().empty());
    CHECK(DeviceFit({}, 12).fitted_scene(scene).json() == scene.json());
}

TEST_CASE("a source's width is a control of a panner, and spreads its sound") {
    for (const char* preset : {"vbap-octagon", "vbap-octagon-headphones"}) {
        Unheard studio(std::string(R"({"renderer": ")") + preset + R"(", "sources": [
            {"name": "bee", "signal": {"generator": "noise"}, "position": {"azimuth": 10}}]})");
        const auto lit = [&] {
            return std::ranges::count_if(studio.snapshot().speakers,
                                         [](const auto& one) { return one.level_db > -60; });
        };
        studio.select({bee});
        studio.playback()->play();
        studio.tick_until([&] { return lit() == 2; });
        field_of(selection_fields(studio), "Width").set_number(360);
        studio.tick_until([&] { return lit() == 8; });
        CHECK(studio.document().json()["sources"][0]["parameters"] == Json{{"width", 360}});
    }
}

TEST_CASE("undoing a source's first parameter takes it back in a remote scene too") {
    const Json before = Json::parse(R"({"sources": [{"name": "a", "parameters": {"width": 9}}]})");
    CHECK(commands_between(before, Json::parse(R"({"sources": [{"name": "a"}]})")) ==
          Json::parse(R"([{"source": "a", "parameters": {"width": null}}])"));
}

TEST_CASE("a traceback is shortened to its first line and its cause") {
    CHECK(abridged("x.py failed\na\nb\nc\nZeroDivisionError", 3) ==
          "x.py failed\n…\nZeroDivisionError");
    CHECK(abridged("x.py failed\na\nZeroDivisionError", 1) == "x.py failed … ZeroDivisionError");
    CHECK(abridged("short", 1) == "short");
}

TEST_CASE("the name of a renderer in the rack means that slot, and a second one gets another") {
    Unheard studio(R"({"duration": 0.05, "renderer": "diotic",
        "rack": [{"renderer": "diotic", "gain_db": -20}],
        "sources": [{"name": "bee", "signal": {"generator": "noise"}}]})");
    CHECK(slots_of(studio) == std::vector<RackSlot>{{"diotic", -20, true}});
    const float soft = render(studio.document().scene()).samples.back();
    add_to_rack(studio, "diotic");
    CHECK(slots_of(studio).at(1) == RackSlot{"diotic 2", 0, true});
    CHECK(render(studio.document().scene()).samples.back() == doctest::Approx(10 * soft));
}

TEST_CASE("Headphones that are unticked and ticked again sound as before") {
    Unheard studio(
        R"({"duration": 0.05, "sources": [{"name": "bee", "signal": {"generator": "noise"}}],
        "renderer": {"renderer": "vbap-5.1", "monitor": {"renderer": "headphones", "gain_db": -9}}})");
    const Sound before = render(studio.document().scene());
    for (const double on : {0, 1}) {
        studio.tick_until([&] {
            return studio.playback()->is_current() && !studio.parameters().empty() &&
                   !studio.snapshot().speakers.empty();
        });
        field_of(renderer_fields(studio, {}), "Headphones").set_number(on);
    }
    CHECK(render(studio.document().scene()).samples == before.samples);
}

TEST_CASE("a rendered file's silent channels are told of") {
    const test::Scratch scratch;
    Unheard studio(R"({"rack": ["diotic", "vbap-7.1.4"]})");
    for (const std::size_t slot : {0, 1}) {
        switch_to(studio, slot);
        render_to(studio, scratch / "out.wav", SampleFormat::f32, 0.01);
        studio.settle();
        CHECK((studio.told().find("first 2 of the file's 12 channels") != std::string::npos) ==
              (slot == 0));
    }
}

}  // namespace
}  // namespace pinna::studio
