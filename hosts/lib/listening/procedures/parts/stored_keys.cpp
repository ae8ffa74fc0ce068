#include "listening/procedures/parts/stored_keys.hpp"

#include <nlohmann/json.hpp>

#include "listening/design/read_keys.hpp"

namespace pinna::listening {

void write_procedure_keys(const TrialRecord& record, Json& line) {
    const Trial& trial = record.trial;
    const Answer& answer = record.answer;
    for (std::size_t i = 0; i < answer.scale_ratings.size(); ++i) {
        for (const auto& [scale, rating] : answer.scale_ratings[i])
            line["stimuli"][i]["ratings"][scale] = rating;
    }
    if (trial.factors_of_distance) line["factors_of"] = "distance";
    if (!trial.words.empty()) line["words"] = trial.words;
    if (!answer.words.empty()) line["answer_words"] = answer.words;
    if (!answer.words_right.empty()) line["words_right"] = answer.words_right;
    if (!trial.page.empty()) line["page"] = trial.page;
    if (!trial.custom.empty()) line["custom"] = JsonView::parse(trial.custom).json();
    if (!answer.fields.empty()) line["fields"] = JsonView::parse(answer.fields).json();
    if (record.response_s) line["response_time"] = std::round(*record.response_s * 1e4) / 1e4;
    if (record.volume_db) line["volume_db"] = *record.volume_db;
}

void read_procedure_keys(const JsonView& line, TrialRecord& record) {
    record.trial.factors_of_distance = line.find("factors_of").has_value();
    if (const auto words = line.find("words")) {
        for (const JsonView& word : words->items()) record.trial.words.push_back(word.text());
    }
    if (const auto time = line.find("response_time"))
        record.response_s = time->number(-largest_number, largest_number);
    if (const auto volume = line.find("volume_db")) record.volume_db = volume->number(-120, 20);
}

}  // namespace pinna::listening
