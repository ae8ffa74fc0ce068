#pragma once

// What the user can do to the scene. Each throws Error if it is refused.

#include "studio/model/studio.hpp"

namespace pinna::studio {

inline constexpr double least_volume_db = -120;
inline constexpr double most_volume_db = 20;

/// A value as people would write it: rounded to a multiple of `step`, a power of ten.
double rounded(double value, double step);

/// As a scene has it, to a millimetre or a tenth of a degree.
Json position_json(Point point);
/// Where the target is in its own frame, in the form that it is written in.
Point position_of(const Studio& studio, const CommandTarget& target);
/// Puts it there at the present time. One that has a velocity starts out so as to pass there now.
void set_position(Studio& studio, const CommandTarget& target, Point position);
/// The same for a place in the scene's own coordinates.
void move_to(Studio& studio, const CommandTarget& target, Vec3 place);
/// Turns a source, or the listener's head or body, towards a direction of the scene: in its yaw
/// alone, or in its pitch alone.
void turn_to(Studio& studio, const CommandTarget& target, Vec3 direction, bool in_pitch,
             bool body = false);
/// Moves the selection by so many metres, if it has a place.
void nudge_selection(Studio& studio, Vec3 way);
/// Moves one wall, numbered as in `wall_names`.
void move_wall(Studio& studio, int wall, double coordinate);

/// A moderate signal of "sine", "square", "noise", "pink", "impulse" or "input".
Json signal_of(const std::string& kind);
/// Adds and selects a source of such a signal.
void add_source(Studio& studio, const std::string& kind);
/// By what the file holds: audio becomes a source at `place`, a SOFA file the HRTF, a trajectory
/// the selection's, a model a part of the environment, and a module, a Python renderer or a preset
/// a part of the rack.
void take_file(Studio& studio, const std::filesystem::path& file, std::optional<Vec3> place = {});
/// Whether it is a scene, which is opened and not taken.
bool is_scene_file(const std::filesystem::path& file);
/// With its timeline entries. The copy of a source that moves takes the same way.
void duplicate_selection(Studio& studio);
/// A timeline entry, or else a source or the room.
void remove_selection(Studio& studio);
void toggle_mute(Studio& studio, const std::string& name);
void toggle_solo(Studio& studio, const std::string& name);
/// Adds an OBJ file to the surfaces, and selects the environment.
void add_model(Studio& studio, const std::filesystem::path& file);

/// Adds a timeline entry that holds the selection where it is now, and glides there from its last.
/// In the middle of a glide, it splits that. At the end of one, it selects that.
void add_entry(Studio& studio);

// The transport, which only a scene on this machine has.
void toggle_playing(Studio& studio);
/// Moves the master volume, within its limits.
void step_volume(Studio& studio, double step_db);
void lift_guard(Studio& studio);
void toggle_loop(Studio& studio);
/// It also starts to play.
void toggle_recording(Studio& studio);
void go_to(Studio& studio, double time_s);
/// Of the loop, or else of the scene.
void go_to_start(Studio& studio);

/// Starts a job. With no `duration_s`, the scene's own holds.
void render_to(Studio& studio, const std::filesystem::path& file, SampleFormat format,
               std::optional<double> duration_s);

}  // namespace pinna::studio
