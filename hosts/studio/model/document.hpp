#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "io/json.hpp"
#include "pinna/scene.hpp"

namespace pinna::studio {

/// The scene that is being edited, with its history. It is valid at all times.
class Document {
public:
    /// A `file` is where the scene is already stored, and where it will be saved.
    explicit Document(const Scene& scene = {}, std::filesystem::path file = {});

    const Scene& scene() const { return steps_[now_].scene; }
    /// With every key as it was written, but with absolute paths, and with each curve as one entry.
    const Json& json() const { return *json_; }
    const std::filesystem::path& file() const { return file_; }
    std::string name() const { return file_.empty() ? "Untitled" : file_.filename().string(); }
    /// What saving over its file would destroy, in a sentence; mostly empty.
    std::string loss_on_saving() const;
    bool is_modified() const { return steps_[now_].number != saved_; }

    /// The scene as `edit` would leave it. Throws Error if that is not a valid scene.
    Scene edited(const std::function<void(Json&)>& edit) const;

    /// Takes `scene` as a new step. Calls in a row with the same `gesture`, unless it is 0, make
    /// one step between them.
    void commit(const Scene& scene, int gesture = 0);
    /// Takes `scene` in place of the present step, as something that the user did not do.
    void follow(const Scene& scene);

    bool can_undo() const { return now_ > 0; }
    bool can_redo() const { return now_ + 1 < steps_.size(); }
    void undo();
    void redo();

    void save(const std::filesystem::path& file);

private:
    struct UndoStep {
        Scene scene;
        int number = 0;
    };
    void go_to(std::size_t step);

    std::vector<UndoStep> steps_;
    std::size_t now_ = 0;
    std::shared_ptr<const Json> json_;
    std::shared_ptr<const Json> written_;  // as the scene has it, with curves in pieces
    std::filesystem::path file_;
    std::string stored_;  // its text, as it was read or written
    int last_number_ = 0;
    int saved_ = 0;
    int gesture_ = 0;
};

}  // namespace pinna::studio
