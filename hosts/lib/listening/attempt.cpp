#include "listening/attempt.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pinna::listening {

Attempt::Attempt(const Trial& trial, std::size_t number, Playlist playlist,
                 const PlayingRules& rules, const Surroundings& surroundings)
    : stimuli_(trial.stimuli),
      number_(number),
      length_s_(playlist.length_s),
      rules_(rules),
      log_(surroundings.log),
      markers_(surroundings.markers),
      player_(
          std::move(playlist), surroundings.engine, surroundings.recordings,
          [this](const Event& event) {
              log_.add(event);
              if (event.kind == Event::Kind::xrun && rules_.needs_no_xruns)
                  log_.fail({false, event.message});
          },
          [this](const Onset& onset) { note_onset(onset); }) {}

void Attempt::note_onset(const Onset& onset) {
    const Stimulus& stimulus = stimuli_[onset.cue];
    if (markers_ != nullptr) {
        hosts::OscMessage message{onset.mark ? "/pinna/mark" : "/pinna/onset",
                                  {static_cast<double>(number_), stimulus.label,
                                   onset.mark.value_or(stimulus.condition)}};
        markers_->send_at(onset.clock, std::move(message));
    }
    if (onset.mark) return;
    const std::scoped_lock lock(mutex_);
    if (rules_.intervals) {
        actions_.push_back({log_.seconds(onset.clock), 0, "onset", stimulus.label});
        if (onset.cue + 1 == stimuli_.size()) counted_from_.push_back(onset.clock);
    } else if (counted_from_.empty()) {
        counted_from_.push_back(onset.clock);
    }
}

bool Attempt::is_heard(std::size_t button) const {
    const double needed_s = rules_.intervals ? length_s_
                            : length_s_ > 0  ? std::min(rules_.listen_for_s, length_s_)
                                             : rules_.listen_for_s;
    const std::optional<double> heard_s = player_.heard_s(button);
    return heard_s && *heard_s >= needed_s - 1.0 / player_.sample_rate();
}

void Attempt::describe(Sounds& sounds) const {
    int unheard = 0;
    for (std::size_t i = 0; i < sounds.buttons.size(); ++i) {
        sounds.buttons[i].heard = is_heard(i);
        unheard += sounds.buttons[i].heard ? 0 : 1;
    }
    sounds.running = player_.is_running();
    sounds.playing = player_.playing();
    sounds.position_s = player_.position_s();
    // A sound that has run to its end is still the one that was last heard.
    sounds.current = sounds.playing || sounds.can_loop ? sounds.playing : last_played_;
    sounds.plays_left.reset();
    if (rules_.replays) {
        sounds.plays_left =
            *rules_.replays - replays_ + (rules_.intervals ? (has_begun() ? 0 : 1) : unheard);
    }
}

bool Attempt::has_sounded_within(double seconds) const {
    return has_begun() && player_.silent_for_s() <= seconds;
}

bool Attempt::takes_answer() const {
    return !rules_.intervals || player_.heard_s(stimuli_.size() - 1).value_or(0) > 0;
}

bool Attempt::may_play(std::size_t button) const {
    return !rules_.replays || replays_ < *rules_.replays || !is_heard(button);
}

void Attempt::add(Action action) {
    const std::scoped_lock lock(mutex_);
    actions_.push_back(std::move(action));
}

void Attempt::play(std::size_t button) {
    if (rules_.intervals) button = 0;
    const bool is_replay = is_heard(button);
    Action action{log_.seconds(), player_.position_s(), "play", stimuli_[button].label};
    player_.play(button);
    ++plays_;
    replays_ += is_replay ? 1 : 0;
    last_played_ = button;
    add(std::move(action));
}

void Attempt::stop() {
    if (!player_.is_running()) return;
    log("stop");
    player_.stop();
}

void Attempt::loop(double start_s, double end_s) {
    Action action{log_.seconds(), player_.position_s(), "loop", {}, start_s, end_s};
    player_.set_loop(start_s, end_s);
    add(std::move(action));
}

void Attempt::set_volume(double volume_db) {
    // Before the first sound there must be no way down from full level.
    player_.send(
        fmt::format(R"({{"volume_db": {}, "fade_ms": {}}})", volume_db, has_begun() ? 20 : 0));
}

void Attempt::log(const char* kind) { add({log_.seconds(), player_.position_s(), kind}); }

void Attempt::note_response() {
    const double clock = hosts::now_s();
    if (markers_ != nullptr)
        markers_->send_at(clock, {"/pinna/response", {static_cast<double>(number_)}});
    const std::scoped_lock lock(mutex_);
    responded_ = clock;
}

std::vector<Action> Attempt::actions() const {
    const std::scoped_lock lock(mutex_);
    std::vector<Action> actions = actions_;
    std::ranges::stable_sort(actions, {}, &Action::time_s);
    return actions;
}

std::optional<double> Attempt::response_s() const {
    const std::scoped_lock lock(mutex_);
    if (!responded_ || counted_from_.empty()) return std::nullopt;
    // Of the last playing that had begun by then.
    const auto later =
        std::upper_bound(counted_from_.begin() + 1, counted_from_.end(), *responded_);
    return *responded_ - *(later - 1) - (rules_.intervals ? length_s_ : 0);
}

}  // namespace pinna::listening
