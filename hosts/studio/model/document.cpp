#include "studio/model/document.hpp"

#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "studio/model/curves.hpp"

namespace pinna::studio {

namespace {

constexpr std::size_t max_steps = 500;

std::string stored_text(const std::filesystem::path& file) {
    std::error_code ignored;
    return is_regular_file(file, ignored) ? read_text(file) : "";
}

}  // namespace

Document::Document(const Scene& scene, std::filesystem::path file)
    : steps_{{scene, 0}}, file_(std::move(file)), stored_(stored_text(file_)) {
    go_to(0);
}

std::string Document::loss_on_saving() const {
    const std::string now = stored_text(file_);
    if (now.empty()) return {};
    if (now != stored_) return "Another program has changed the file since it was opened here.";
    return Json::accept(now)
               ? ""
               : "The file has comments. Saving keeps every key, but not the comments.";
}

Scene Document::edited(const std::function<void(Json&)>& edit) const {
    Json changed = *json_;
    edit(changed);
    expand_curves(changed);
    std::vector<std::string> keys;
    for (const auto& [key, value] : changed.items()) {
        if (!written_->contains(key) || written_->at(key) != value) keys.push_back(key);
    }
    for (const auto& [key, value] : written_->items()) {
        if (!changed.contains(key)) keys.push_back(key);
    }
    if (keys.empty()) return scene();
    // Steps share the keys that did not change, but two keys may be valid only together.
    if (keys.size() == 1) return scene().with(keys[0], to_text(changed[keys[0]]));
    return Scene::parse(to_text(changed));
}

void Document::commit(const Scene& scene, int gesture) {
    if (&scene.data() == &this->scene().data()) return;
    const bool continues = gesture != 0 && gesture == gesture_;
    UndoStep step{scene, ++last_number_};
    steps_.resize(continues ? now_ : now_ + 1);
    steps_.push_back(std::move(step));
    if (steps_.size() > max_steps) steps_.erase(steps_.begin());
    go_to(steps_.size() - 1);
    gesture_ = gesture;
}

void Document::follow(const Scene& scene) {
    steps_[now_].scene = scene;
    go_to(now_);
}

void Document::undo() {
    if (can_undo()) go_to(now_ - 1);
}

void Document::redo() {
    if (can_redo()) go_to(now_ + 1);
}

void Document::save(const std::filesystem::path& file) {
    scene().save(file);
    file_ = absolute(file);
    stored_ = stored_text(file_);
    saved_ = steps_[now_].number;
    gesture_ = 0;
}

void Document::go_to(std::size_t step) {
    now_ = step;
    gesture_ = 0;
    written_ = std::make_shared<const Json>(Json::parse(scene().json()));
    std::optional<Json> whole = with_whole_curves(*written_);
    json_ = whole ? std::make_shared<const Json>(std::move(*whole)) : written_;
}

}  // namespace pinna::studio
