#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <random>

#include "listening/page/page_json.hpp"
#include "listening/page/presentation.hpp"

namespace pinna::listening {
namespace {

Page page_with(std::vector<Control> controls, const std::string& sounds = "") {
    Page page;
    page.texts = std::make_shared<const Texts>();
    page.controls = std::move(controls);
    for (const char label : sounds) page.sounds.buttons.push_back({{label}, 0, true});
    return page;
}

Control rating_of(std::size_t button, const std::string& label) {
    return {.kind = Control::Kind::scale, .label = label, .button = button, .scale = {0, 10, 1}};
}

TEST_CASE("a rating is the nearest step of its scale, counted from the minimum") {
    std::mt19937 random(1);
    Page page = page_with({{.kind = Control::Kind::scale}});
    for (const RatingScale& scale : {RatingScale{1, 5, 0.1}, RatingScale{-3, 3, 2},
                                     RatingScale{-1, 1, 0.25}, RatingScale{0.5, 10, 3}}) {
        page.controls[0].scale = scale;
        const std::vector<double> steps = points_of(scale);
        for (int i = 0; i < 200; ++i) {
            const double given = std::uniform_real_distribution(-5.0, 12.0)(random);
            enter(page, {.kind = Input::Kind::set, .number = given});
            const auto distance = [&](double step) { return std::abs(step - given); };
            CHECK(page.controls[0].number == std::ranges::min(steps, {}, distance));
        }
    }
}

TEST_CASE("a typed number is taken as it is, or refused") {
    Page page = page_with({{.kind = Control::Kind::number, .scale = {18, 99, 1}}});
    enter(page, {.kind = Input::Kind::set, .number = 25});
    for (const double wrong : {250.0, 17.0, 25.5, std::nan("")})
        CHECK_THROWS_AS(enter(page, {.kind = Input::Kind::set, .number = wrong}), ActionRefused);
    CHECK(page.controls[0].number == 25);
}

TEST_CASE("a direction is complete only when each of its angles has been touched") {
    Page page = page_with({{.kind = Control::Kind::direction, .asks_elevation = true}});
    enter(page, {.kind = Input::Kind::point, .azimuth = 270});
    CHECK(page.controls[0].azimuth == -90);
    CHECK(what_is_missing(page) == "Give the elevation too.");
    enter(page, {.kind = Input::Kind::point, .elevation = 0});
    CHECK(what_is_missing(page).empty());
    page.controls[0].by_head = true;
    CHECK_THROWS_AS(enter(page, {.kind = Input::Kind::point, .azimuth = 0}), ActionRefused);
}

TEST_CASE("digits are chosen by their own keys") {
    CHECK(key_of({.options = {"0", "1", "2"}}, 0) == '0');
    CHECK(key_of({.options = {"left", "right"}}, 0) == '1');
    CHECK(key_of({.options = std::vector<std::string>(10, "word")}, 9) == '0');
    CHECK(key_of({.options = std::vector<std::string>(11, "word")}, 0) == 0);
}

TEST_CASE("one scale for several sounds is drawn together, and another scale apart") {
    const std::vector<Section> sections = sections_of(page_with({rating_of(0, "Width"),
                                                                 rating_of(1, "Width"),
                                                                 rating_of(0, "Depth"),
                                                                 rating_of(1, "Depth"),
                                                                 {.options = {"yes", "no"}}},
                                                                "AB"));
    REQUIRE(sections.size() == 3);
    CHECK(sections[1].layout == Section::Layout::sliders);
    CHECK((sections[1].first == 2 && sections[1].count == 2));
    CHECK(sections[2].layout == Section::Layout::single);
}

TEST_CASE("the subject is sent nothing of the experimenter's question, and cannot answer it") {
    Page page = page_with({{.id = "secret", .options = {"yes"}, .in_column = true, .chosen = {0}},
                           {.label = "secret",
                            .group = "secret",
                            .for_experimenter = true,
                            .options = {"secret"},
                            .in_column = true}});
    page.missing = what_is_missing(page);
    CHECK(to_text(json_of(page, Reader::subject)).find("secret") == std::string::npos);
    CHECK(to_text(json_of(page, Reader::experimenter)).find("secret") != std::string::npos);
    for (const Input& input : {choosing(page, 1, 0), Input{.kind = Input::Kind::next}}) {
        CHECK(may_send(Reader::experimenter, page, input));
        CHECK_FALSE(may_send(Reader::subject, page, input));
    }
    CHECK_FALSE(may_send(Reader::experimenter, page, choosing(page, 0, 0)));
}

}  // namespace
}  // namespace pinna::listening
