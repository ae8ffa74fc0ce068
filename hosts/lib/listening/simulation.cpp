#include "listening/simulation.hpp"

#include "listening/run.hpp"

namespace pinna::listening {

std::filesystem::path simulate(const SessionOptions& options,
                               const std::function<void(std::size_t)>& stored) {
    ExperimentRun run(options, ExperimentRun::Listener::simulated);
    run.open_stimuli(std::nullopt);
    run.begin({});
    std::size_t answers = run.records().size();
    while (std::optional<Trial> trial = run.schedule().after(run.records())) {
        run.prepare(*trial);
        TrialRecord record;
        Random random = run.schedule().random("answer", run.records().size());
        record.answer = run.experiment().procedure->simulated_answer(*trial, random);
        record.trial = std::move(*trial);
        run.store(std::move(record));
        stored(++answers);
        run.next_part();
    }
    return run.experiment().part.empty() ? run.file() : options.results;
}

}  // namespace pinna::listening
