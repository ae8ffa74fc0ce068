#pragma once

#include "listening/procedures/procedure.hpp"

/// Each is in the file of its name; the last two are in forms/. They throw Error for a mistake in
/// the experiment.
namespace pinna::listening {

std::unique_ptr<Procedure> make_abx(const Experiment& experiment);
std::unique_ptr<Procedure> make_preference(const Experiment& experiment);
std::unique_ptr<Procedure> make_mushra(const Experiment& experiment);
std::unique_ptr<Procedure> make_bs1116(const Experiment& experiment);
std::unique_ptr<Procedure> make_staircase(const Experiment& experiment);
std::unique_ptr<Procedure> make_localisation(const Experiment& experiment);
std::unique_ptr<Procedure> make_rating(const Experiment& experiment);
std::unique_ptr<Procedure> make_constant_stimuli(const Experiment& experiment);
std::unique_ptr<Procedure> make_speech(const Experiment& experiment);
std::unique_ptr<Procedure> make_pages(const Experiment& experiment);
std::unique_ptr<Procedure> make_custom(const Experiment& experiment);

}  // namespace pinna::listening
