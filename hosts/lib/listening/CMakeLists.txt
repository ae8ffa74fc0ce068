# Listening tests: procedures, playing, stored answers and their statistics. No user interface.
pkg_check_modules(libmd REQUIRED IMPORTED_TARGET libmd)

pinna_add_library(listening
  attempt.cpp
  check.cpp
  design/digest.cpp
  design/directions.cpp
  design/experiment.cpp
  design/orders.cpp
  design/placeholders.cpp
  design/rows.cpp
  design/schedule.cpp
  design/study.cpp
  design/variables.cpp
  equipment.cpp
  forms/custom.cpp
  forms/fields.cpp
  forms/scales.cpp
  forms/script_process.cpp
  forms/written_pages.cpp
  incident_log.cpp
  page/page.cpp
  page/page_json.cpp
  page/presentation.cpp
  page/texts.cpp
  playback/markers.cpp
  playback/onsets.cpp
  playback/side_by_side.cpp
  playback/trial_player.cpp
  playback/waveform.cpp
  procedures/abx.cpp
  procedures/bs1116.cpp
  procedures/constant_stimuli.cpp
  procedures/forced_choice.cpp
  procedures/hidden_reference.cpp
  procedures/localisation.cpp
  procedures/mushra.cpp
  procedures/parts/pages.cpp
  procedures/parts/simulated_scores.cpp
  procedures/parts/stored_keys.cpp
  procedures/preference.cpp
  procedures/procedure.cpp
  procedures/rating.cpp
  procedures/rules/playing_rules.cpp
  procedures/rules/speech_rule.cpp
  procedures/rules/staircase_rule.cpp
  procedures/speech.cpp
  procedures/staircase.cpp
  run.cpp
  session.cpp
  simulation.cpp
  statistics/choices.cpp
  statistics/directions.cpp
  statistics/fits.cpp
  statistics/methods.cpp
  statistics/psychometric.cpp
  statistics/ratings.cpp
  statistics/results.cpp
  statistics/scores.cpp
  statistics/significance.cpp
  statistics/statistics.cpp
  statistics/tables.cpp
  statistics/thresholds.cpp
  stimuli/answer_key.cpp
  stimuli/audio_condition.cpp
  stimuli/draws.cpp
  stimuli/file_list.cpp
  stimuli/fingerprint.cpp
  stimuli/scene_edits.cpp
  stimuli/signal_shaping.cpp
  stimuli/stimulus_maker.cpp
  stimuli/stimulus_set.cpp
  stimuli/validity.cpp
  storage/answer_file.cpp
  storage/journal.cpp
  storage/results_folder.cpp
  storage/subject_numbers.cpp)
target_link_libraries(pinna_listening
  PUBLIC Pinna::core pinna_analysis
  PRIVATE pinna_io pinna_osc pinna_platform pinna_recording pinna_tracking PkgConfig::libmd Threads::Threads)
# Nothing here is hot, and most of it reads or writes JSON, which is slow to optimise.
target_compile_options(pinna_listening PRIVATE -O1)
target_link_libraries(pinna_listening PRIVATE Eigen3::Eigen)
if(PINNA_IMPORT)
  target_sources(pinna_listening PRIVATE design/webmushra.cpp)
  target_link_libraries(pinna_listening PRIVATE yaml-cpp)
else()
  target_sources(pinna_listening PRIVATE design/no_webmushra.cpp)
endif()
