#include "listening/playback/onsets.hpp"

#include "io/json.hpp"

namespace pinna::listening {

std::vector<SceneMark> marks_of(const Scene& scene) {
    std::vector<SceneMark> marks;
    const auto timeline = JsonView::parse(scene.json()).find("timeline");
    if (!timeline) return marks;
    for (const JsonView& entry : timeline->items()) {
        const auto mark = entry.find("mark");
        const auto at = entry.find("at");
        if (mark) marks.push_back({at ? at->number(0, 1e9) : 0, mark->text()});
    }
    return marks;
}

}  // namespace pinna::listening
