#include "modules/crash_label.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <string_view>

#include "platform/crash_report.hpp"
#include "platform/thread.hpp"

namespace pinna {
namespace {

/// Labels lie in a fixed table, since a crash may come while another thread destroys one.
struct alignas(64) LabelSlot {
    std::atomic<bool> is_taken = false;
    std::atomic<ThreadNumber> thread = no_thread;
    std::array<char, 504> name{};
};

constexpr std::size_t label_count = 512;
std::array<LabelSlot, label_count + 1> label_slots;  // the last is shared by any more, and not read

void describe_crash(const char* cause, std::span<char> line) noexcept {
    const std::span slots(label_slots.data(), label_count);
    const auto runs_here = [](const LabelSlot& slot) {
        return slot.thread == this_thread_number();
    };
    const auto runs = [](const LabelSlot& slot) { return slot.thread != no_thread; };
    // Workers run a renderer's tasks while its own thread waits for them.
    const bool is_certain = std::ranges::any_of(slots, runs_here);
    const auto found = std::ranges::find_if(
        slots, [&](const LabelSlot& slot) { return is_certain ? runs_here(slot) : runs(slot); });
    if (found == slots.end()) return;
    const char* remedy = "With --isolate, a renderer's crash does not end Pinna.\n";
    const std::array<std::string_view, 7> parts{"pinna: ",
                                                is_certain ? "" : "while ",
                                                found->name.data(),
                                                is_certain ? "" : " was running, another thread",
                                                " crashed with ",
                                                cause,
                                                ". "};
    std::size_t length = 0;
    const auto append = [&](std::string_view text) {
        length += text.copy(line.data() + length, line.size() - 1 - length);
    };
    for (const std::string_view part : parts) append(part);
    append(remedy);
    line[length] = '\0';
}

}  // namespace

void CrashLabel::enable() { report_crashes(describe_crash); }

CrashLabel::CrashLabel(const std::string& name) : slot_(0) {
    while (slot_ < label_count && label_slots[slot_].is_taken.exchange(true)) ++slot_;
    if (slot_ == label_count) return;
    auto& text = label_slots[slot_].name;
    text[name.copy(text.data(), text.size() - 1)] = '\0';
}

CrashLabel::~CrashLabel() {
    leave();
    label_slots[slot_].is_taken = false;
}

void CrashLabel::enter() const noexcept {
    label_slots[slot_].thread.store(this_thread_number(), std::memory_order_release);
}

void CrashLabel::leave() const noexcept {
    label_slots[slot_].thread.store(no_thread, std::memory_order_release);
}

}  // namespace pinna
