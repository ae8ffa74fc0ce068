#include "propagation/delay_line.hpp"

#include <doctest/doctest.h>

#include <random>

namespace pinna {
namespace {

/// Feeds a line with the numbers of its frames, asks it to reach farther at random moments, and
/// brings it memory a few blocks after it has asked. Returns how many samples in reach were wrong.
int wrong_samples(int frames, unsigned seed) {
    std::minstd_rand random(seed);
    Clock clock(48000, frames, 0);
    int wanted = 40 + static_cast<int>(random() % 500);
    DelayLine line(wanted, clock);
    DelayLine::Memory larger;
    std::int64_t memory_due = -1;
    int wrong = 0;
    for (; clock.first_frame() < 30'000; ++clock.block) {
        if (clock.block == memory_due) line.move_into(larger, clock);
        float* const block = line.begin_block(clock);
        for (int i = 0; i < frames; ++i) block[i] = static_cast<float>(clock.first_frame() + i + 1);
        line.commit(clock);
        for (const int delay : {0, line.reach(), static_cast<int>(random() % line.reach())}) {
            const float* const read = present_in(line.view, delay) - delay;
            for (int i = 0; i < frames; ++i) {
                const auto number = std::max<std::int64_t>(clock.first_frame() + i + 1 - delay, 0);
                wrong += read[i] != static_cast<float>(number) ? 1 : 0;
            }
        }
        if (static_cast<int>(random() % 3000) < frames && clock.first_frame() < 20'000) {
            line.extend(wanted += static_cast<int>(random() % 900));
        }
        if (line.needs_memory()) {
            larger = DelayLine::Memory(line.ask_for_memory(), clock);
            memory_due = clock.block + 1 + static_cast<int>(random() % 3);
        }
    }
    CHECK(line.reach() == wanted);
    return wrong;
}

TEST_CASE("a delay line that grows keeps all that is within its reach") {
    for (const int frames : {16, 37, 128, 1000}) {
        for (unsigned seed = 1; seed <= 20; ++seed) {
            INFO("blocks of ", frames, ", seed ", seed);
            CHECK(wrong_samples(frames, seed) == 0);
        }
    }
}

}  // namespace
}  // namespace pinna
