#include "listening/simulation.hpp"

#include "listening/run.hpp"

namespace pinna::listening {

std::filesystem::path simulate(const SessionOptions& options,
                               const std::function<void(std::size_t)>& stored) {
    ExperimentRun run(options, true);
    run.open_stimuli(std::nullopt);
    run.begin({});
    while (std::optional<Trial> trial = run.schedule().after(run.records())) {
        Playlist playlist = run.stimulus_set().prepare(*trial);
        run.experiment().playing.apply_to(playlist, run.experiment().root);
        TrialRecord record;
        Random random = run.schedule().random("answer", run.records().size());
        record.answer = run.experiment().procedure->simulated_answer(*trial, random);
        record.trial = std::move(*trial);
        run.store(std::move(record));
        stored(run.records().size());
    }
    return run.file();
}

}  // namespace pinna::listening
