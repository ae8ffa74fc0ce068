#include "listening/storage/answer_file.hpp"

#include <fmt/chrono.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <nlohmann/json.hpp>

#include "analysis/report.hpp"
#include "io/text.hpp"
#include "io/utf8.hpp"
#include "listening/design/schedule.hpp"
#include "listening/procedures/parts/stored_keys.hpp"
#include "pinna/installation.hpp"

namespace pinna::listening {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_subject_bytes = 64;
constexpr double any = 1e18;

std::string now_in_utc() { return fmt::format("{:%FT%TZ}", fmt::gmtime(std::time(nullptr))); }

double in_thousandths(double value) { return std::round(value * 1000) / 1000; }

Json object_of(std::initializer_list<std::pair<const char*, Json>> members) {
    Json object = Json::object();
    for (const auto& [key, value] : members) object[key] = value;
    return object;
}

Json json_of(const Direction& direction) {
    return object_of({{"azimuth", direction.azimuth}, {"elevation", direction.elevation}});
}

Direction direction_of(const JsonView& node) {
    return {node["azimuth"].number(-360, 360), node["elevation"].number(-90, 90)};
}

std::vector<std::string> texts_of(const std::optional<JsonView>& list) {
    std::vector<std::string> texts;
    if (!list) return texts;
    for (const JsonView& item : list->items()) texts.push_back(item.text());
    return texts;
}

Values drawn_in(const JsonView& object) {
    Values drawn;
    if (!object.find("drawn")) return drawn;
    for (const auto& [name, value] : object["drawn"].members()) drawn[name] = value.dump();
    return drawn;
}

void add_drawn(const Values& drawn, Json& object) {
    for (const auto& [name, value] : drawn) object["drawn"][name] = JsonView::parse(value).json();
}

SessionStart parse_session_start(const JsonView& line) {
    if (const JsonView version = line["version"]; version.integer(1, 1'000'000) != 1) {
        version.fail("this Pinna reads version 1; version " + version.dump() +
                     " needs a newer one");
    }
    SessionStart session_start{line["subject"].text(),
                               line["simulated"].boolean(),
                               line["device"].text(),
                               {},
                               {},
                               line.find("guard") ? line["guard"].dump() : "{}",
                               line["pinna"].text(),
                               line["time"].text()};
    for (const JsonView& tracker : line["trackers"].items())
        session_start.trackers.push_back(tracker.text());
    for (const JsonView& one : line["conditions"].items()) {
        session_start.provenance.conditions.push_back({one["name"].text(), one["renderer"].text(),
                                                       one["version"].text(),
                                                       one["preset"].dump()});
    }
    for (const JsonView& one : line["files"].items()) {
        session_start.provenance.files.push_back(
            {one["path"].text(), one["sha256"].text(), texts_of(one.find("roles"))});
    }
    if (const auto lists = line.find("lists")) {
        for (const auto& [name, hash] : lists->members())
            session_start.provenance.lists[name] = hash.text();
    }
    if (const auto number = line.find("subject_number"))
        session_start.subject_number = static_cast<int>(number->integer(1, 1'000'000));
    if (const auto parts = line.find("parts")) {
        session_start.parts = {texts_of((*parts)["written"]), texts_of((*parts)["order"]),
                               (*parts)["sha256"].text()};
    }
    session_start.design_checked = line.find("design_checked").has_value();
    return session_start;
}

/// `trial` is what the schedule has at this place. Whatever reads a record can rely on its shape.
TrialRecord parse_record(const JsonView& line, const Experiment& experiment, Trial trial) {
    const std::vector<JsonView> stimuli = line["stimuli"].items();
    const auto is_same = [](const JsonView& stored, const Stimulus& due) {
        return stored["label"].text() == due.label && stored["condition"].text() == due.condition;
    };
    if (line["scene"].text() != trial.scene ||
        !std::ranges::equal(stimuli, trial.stimuli, is_same) ||
        (!trial.right.empty() && line["right"].text() != trial.right) ||
        (trial.target && direction_of(line["target"]) != *trial.target)) {
        line.fail("this is not the trial that the subject's order has here");
    }
    TrialRecord record;
    trial.drawn = drawn_in(line);
    for (std::size_t i = 0; i < stimuli.size(); ++i) {
        Stimulus& stimulus = trial.stimuli[i];
        stimulus.drawn = drawn_in(stimuli[i]);
        stimulus.gain_db = stimuli[i]["gain_db"].number(-any, any);
        if (const JsonView level = stimuli[i]["loudness_lufs"]; !level.is_null()) {
            stimulus.loudness_lufs = level.number(-any, any);
        }
    }
    record.trial = std::move(trial);
    read_procedure_keys(line, record);
    record.answer = experiment.procedure->stored_answer(line, record.trial);
    record.answer.comment = line["comment"].text();
    record.seconds = line["seconds"].number(0, any);
    for (const JsonView& one : line["actions"].items()) {
        record.actions.push_back(
            {one["time"].number(0, any), one["position"].number(0, any), one["action"].text()});
    }
    for (const JsonView& one : line["incidents"].items()) {
        record.incidents.push_back(
            {one["time"].number(0, any), one["kind"].text(), one["message"].text()});
    }
    record.last = line["last"].boolean();
    return record;
}

Json json_of(const Action& action) {
    Json object = object_of({{"time", in_thousandths(action.time_s)},
                             {"position", in_thousandths(action.position_s)},
                             {"action", action.kind}});
    if (!action.label.empty()) object["label"] = action.label;
    if (action.kind == "loop") {
        object["start"] = in_thousandths(action.loop_start_s);
        object["end"] = in_thousandths(action.loop_end_s);
    }
    return object;
}

}  // namespace

std::string file_stem_for(const std::string& subject, bool simulated) {
    if (subject.empty() || subject.size() > max_subject_bytes || !is_utf8(subject) ||
        analysis::printable(subject) != subject) {
        throw Error(fmt::format("the subject {} is not 1 to {} bytes of printable UTF-8",
                                in_quotes(subject), max_subject_bytes));
    }
    std::string stem;
    for (const char c : subject) {
        const auto byte = static_cast<unsigned char>(c);
        const bool is_safe = byte >= 0x80 || std::isalnum(byte) != 0 || c == '_' || c == '-';
        stem += is_safe ? std::string(1, c) : fmt::format("%{:02X}", byte);
    }
    return stem + (simulated ? ".simulated" : "");
}

std::vector<fs::path> journals_in(const fs::path& folder) {
    std::vector<fs::path> files;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
        const fs::path& file = entry.path();
        if (to_lower(file.extension().string()) == ".jsonl" &&
            !file.filename().string().starts_with('.')) {
            files.push_back(file);
        }
    }
    std::ranges::sort(files);
    return files;
}

bool holds_answers(const std::vector<JsonView>& lines) {
    return std::ranges::any_of(lines, [](const JsonView& line) {
        return line.is_object() && (line.find("experiment_sha256") || line.find("stimuli"));
    });
}

AnswerFile parse_answer_file(const fs::path& path, const std::vector<JsonView>& lines) {
    const SessionStart first = parse_session_start(lines.at(0));
    const auto fields = lines[0].find("subject_fields");
    const auto part = lines[0].find("part");
    AnswerFile file{path,
                    Experiment(lines[0]["experiment"],
                               fields ? fields->dump() : fields_of_unlisted(first.subject),
                               part ? part->text() : ""),
                    {},
                    {}};
    file.experiment.name = lines[0]["experiment_name"].text();
    const Schedule schedule(file.experiment, first.subject, std::max(first.subject_number, 1));
    for (const JsonView& line : lines) {
        if (line["simulated"].boolean() != first.simulated) {
            line.fail("a person's answers and simulated ones are mixed in this file");
        }
        if (line["type"].choice({"start", "trial"}) == 0) {
            file.session_starts.push_back(parse_session_start(line));
            continue;
        }
        std::optional<Trial> due = file.experiment.procedure->stored_trial(line);
        if (!due) due = schedule.after(file.records);
        if (!due || line["trial"].integer(1, 1'000'000) != std::ssize(file.records) + 1) {
            line.fail("a trial is missing before this line, or stands twice");
        }
        file.records.push_back(parse_record(line, file.experiment, std::move(*due)));
    }
    return file;
}

std::string line_for(const Experiment& experiment, const SessionStart& session_start) {
    Json conditions = Json::array();
    for (const Provenance::Condition& one : session_start.provenance.conditions) {
        conditions.push_back(object_of({{"name", one.name},
                                        {"renderer", one.renderer},
                                        {"version", one.version},
                                        {"preset", JsonView::parse(one.preset).json()}}));
    }
    Json files = Json::array();
    for (const Provenance::StimulusFile& one : session_start.provenance.files) {
        files.push_back(
            object_of({{"path", one.path}, {"sha256", one.sha256}, {"roles", one.roles}}));
    }
    Json line = object_of({{"version", 1},
                           {"type", "start"},
                           {"subject", session_start.subject},
                           {"simulated", session_start.simulated},
                           {"time", now_in_utc()},
                           {"pinna", version()},
                           {"device", session_start.device},
                           {"guard", JsonView::parse(session_start.guard).json()},
                           {"trackers", session_start.trackers},
                           {"experiment_name", experiment.name},
                           {"experiment_sha256", experiment.sha256},
                           {"experiment", experiment.written.json()},
                           {"conditions", conditions},
                           {"files", files},
                           {"design_checked", true}});
    if (!session_start.provenance.lists.empty()) line["lists"] = session_start.provenance.lists;
    if (experiment.root.find("subjects"))
        line["subject_fields"] = JsonView::parse(experiment.subject_values.at("subject")).json();
    if (session_start.subject_number > 0) line["subject_number"] = session_start.subject_number;
    if (!experiment.part.empty()) {
        const SessionStart::Parts& parts = session_start.parts;
        line["part"] = experiment.part;
        line["parts"] = object_of(
            {{"written", parts.written}, {"order", parts.order}, {"sha256", parts.sha256}});
    }
    return to_text(line);
}

std::string line_for(const TrialRecord& record, std::size_t number, bool simulated) {
    const Trial& trial = record.trial;
    const Answer& answer = record.answer;
    Json line = object_of({{"type", "trial"},
                           {"trial", number},
                           {"simulated", simulated},
                           {"time", now_in_utc()},
                           {"training", trial.training},
                           {"scene", trial.scene},
                           {"repetition", trial.repetition}});
    line["stimuli"] = Json::array();
    for (std::size_t i = 0; i < trial.stimuli.size(); ++i) {
        const Stimulus& one = trial.stimuli[i];
        line["stimuli"].push_back(
            object_of({{"label", one.label},
                       {"condition", one.condition},
                       {"gain_db", one.gain_db},
                       {"loudness_lufs", in_thousandths(one.loudness_lufs)}}));
        add_drawn(one.drawn, line["stimuli"].back());
        if (i < answer.ratings.size() && answer.ratings[i])
            line["stimuli"].back()["rating"] = *answer.ratings[i];
    }
    if (trial.block > 0) line["block"] = trial.block;
    add_drawn(trial.drawn, line);
    if (trial.value) line["value"] = *trial.value;
    if (trial.target) line["target"] = json_of(*trial.target);
    if (!trial.right.empty()) line["right"] = trial.right;
    if (!answer.choice.empty()) line["choice"] = answer.choice;
    if (answer.direction) line["direction"] = json_of(*answer.direction);
    write_procedure_keys(record, line);
    line["comment"] = answer.comment;
    line["seconds"] = in_thousandths(record.seconds);
    line["actions"] = Json::array();
    for (const Action& action : record.actions) line["actions"].push_back(json_of(action));
    line["incidents"] = Json::array();
    for (const Incident& one : record.incidents) {
        line["incidents"].push_back(object_of(
            {{"time", in_thousandths(one.time_s)}, {"kind", one.kind}, {"message", one.message}}));
    }
    if (!record.recording.empty()) line["recording"] = record.recording;
    line["last"] = record.last;
    return to_text(line);
}

}  // namespace pinna::listening
