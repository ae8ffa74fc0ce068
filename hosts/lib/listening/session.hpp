// Listening tests. A front end opens a Session, shows its page() and passes on what the subject
// does. design/ reads and schedules an experiment, procedures/ holds what differs between kinds of
// test, forms/ the pages and procedures that the experimenter writes, stimuli/ makes, matches and
// checks the sounds, playback/ plays a trial, storage/ keeps the answers, and statistics/ makes
// results of them.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "listening/page/page.hpp"
#include "pinna/device.hpp"
#include "pinna/engine.hpp"

namespace pinna::listening {

struct SessionOptions {
    std::filesystem::path experiment;  ///< a file, or the name of a shipped example
    std::string subject;
    std::filesystem::path results;  ///< a folder; made if it is missing
    DeviceOptions device;
    std::vector<std::string> trackers;  ///< as for `--tracker`
    /// Its `modules`, `threads` and `isolate` are used.
    EngineOptions engine;
    /// Told what the experimenter should know, while the session is being made. May be empty.
    std::function<void(const std::string&)> note;
    std::string guard = "{}";  ///< a Guard's settings
    std::string markers;       ///< as for `--markers`; empty for none
};

/// One subject's run of an experiment on a device, from its start or from where it was left. It may
/// be destroyed at any time: every answer is on disk before the page after it is shown.
class Session final : public PageSource {
public:
    /// Checks the experiment, opens the device and the trackers, and matches loudness, which can
    /// take seconds. Throws Error, also for a subject who has finished and a changed experiment.
    explicit Session(const SessionOptions& options);
    ~Session() override;

    /// Also does what is due: it starts timed intervals, and breaks off a trial that has failed.
    Page page() override;
    void act(const Input& input) override;
    Overview overview() override;

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace pinna::listening
