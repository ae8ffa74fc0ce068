#include "listening/design/webmushra.hpp"

#include <fmt/ranges.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "io/text.hpp"
#include "io/utf8.hpp"
#include "listening/design/experiment.hpp"

namespace pinna::listening {
namespace {

[[noreturn]] void fail_at(const YAML::Node& node, const std::string& cause) {
    throw YAML::Exception(node.Mark(), cause);
}

/// Empty if the key is missing or has no value.
std::string text_at(const YAML::Node& page, const char* key) {
    const YAML::Node node = page[key];
    if (!node || node.IsNull()) return {};
    if (!node.IsScalar()) fail_at(node, fmt::format("{} must be a text", key));
    return node.Scalar();
}

bool flag_at(const YAML::Node& page, const char* key, bool otherwise) {
    const std::string text = to_lower(text_at(page, key));
    if (text.empty()) return otherwise;
    if (text != "true" && text != "false")
        fail_at(page[key], fmt::format("{} must be true or false", key));
    return text == "true";
}

/// The words of a piece of HTML, with a line for each paragraph.
std::string without_markup(std::string_view html) {
    constexpr auto entities =
        std::to_array<std::pair<std::string_view, std::string_view>>({{"&amp;", "&"},
                                                                      {"&lt;", "<"},
                                                                      {"&gt;", ">"},
                                                                      {"&quot;", "\""},
                                                                      {"&#39;", "'"},
                                                                      {"&nbsp;", " "},
                                                                      {"&auml;", "ä"},
                                                                      {"&ouml;", "ö"},
                                                                      {"&uuml;", "ü"},
                                                                      {"&Auml;", "Ä"},
                                                                      {"&Ouml;", "Ö"},
                                                                      {"&Uuml;", "Ü"},
                                                                      {"&szlig;", "ß"}});
    const std::set<std::string> blocks{"br", "p", "div", "li", "tr", "h1", "h2", "h3", "h4"};
    std::string text;
    while (!html.empty()) {
        const auto* entity = std::ranges::find_if(
            entities, [&](const auto& one) { return html.starts_with(one.first); });
        const bool is_tag = html.size() > 1 && html[0] == '<' &&
                            html.find('>') != std::string_view::npos &&
                            (std::isalpha(static_cast<unsigned char>(html[1])) != 0 ||
                             html[1] == '/' || html[1] == '!');
        std::size_t taken = 1;
        if (is_tag) {
            taken = html.find('>') + 1;
            const std::string_view name = html.substr(html[1] == '/' ? 2 : 1);
            if (blocks.contains(to_lower(name.substr(0, name.find_first_of(" />"))))) text += '\n';
        } else if (entity != entities.end()) {
            taken = entity->first.size();
            text += entity->second;
        } else {
            text += html[0] == '\n' ? ' ' : html[0];
        }
        html.remove_prefix(taken);
    }
    std::vector<std::string> lines;
    for (std::string_view rest = text; !rest.empty();) {
        const std::vector<std::string_view> words = split_words(take_line(rest));
        if (!words.empty()) lines.push_back(fmt::format("{}", fmt::join(words, " ")));
    }
    return fmt::format("{}", fmt::join(lines, "\n"));
}

class WebmushraReader {
public:
    /// The parts of a list of pages, which may hold further lists.
    Json parts_of(const YAML::Node& list, int depth) {
        constexpr int deepest = 16;
        if (!list.IsSequence() || depth > deepest) fail_at(list, "expected a list of pages");
        const bool is_random =
            list.size() > 0 && list[0].IsScalar() && list[0].Scalar() == "random";
        Json parts = Json::array();
        bool may_join = false;
        bool are_single = true;
        for (std::size_t i = is_random ? 1 : 0; i < list.size(); ++i) {
            if (++pages_ > most_pages)
                fail_at(list[i], fmt::format("the limit is {} pages", most_pages));
            if (list[i].IsSequence()) {
                const Json inner = parts_of(list[i], depth + 1);
                are_single = are_single && inner.size() <= 1 &&
                             (inner.empty() || !inner[0].contains("parts"));
                parts.insert(parts.end(), inner.begin(), inner.end());
                may_join = false;
            } else if (Json part = part_of(list[i], is_random); !part.is_null()) {
                if (!(may_join && join(parts.back(), part)))
                    parts.push_back(named(std::move(part)));
                may_join = true;
            }
        }
        if (!is_random || parts.size() < 2) return parts;
        if (are_single) return Json::array({{{"order", "random"}, {"parts", parts}}});
        warn(list,
             "this random list holds lists of several pages, and is run in the order written");
        return parts;
    }

    std::vector<std::string> warnings, files;

private:
    static constexpr int most_pages = 2000;

    void warn(const YAML::Node& node, const std::string& text) {
        warnings.push_back(fmt::format("line {}: {}", node.Mark().line + 1, text));
    }

    /// Null for a page that is left out.
    Json part_of(const YAML::Node& page, bool is_random) {
        if (!page.IsMap()) fail_at(page, "expected a page, with a type");
        const std::string type = text_at(page, "type");
        const std::string content = text_at(page, "content");
        const bool is_trial = type == "mushra" || type == "bs1116" || type == "paired_comparison";
        if (!is_trial && type != "generic") {
            warn(page, fmt::format("the page of the type {} is left out{}", in_quotes(type),
                                   page["questionnaire"] ? ", with its questionnaire" : ""));
            return {};
        }
        for (const char* tag : {"<img", "<a ", "<audio", "<video", "<input", "<script"}) {
            if (to_lower(content).find(tag) == std::string::npos) continue;
            warn(
                page,
                "only the words of its content are shown, without pictures, links, media or forms");
            break;
        }
        std::string id = text_at(page, "id");
        if (id.empty()) id = fmt::format("page{}", pages_);
        if (!ids_.insert(id).second) id += fmt::format("-{}", pages_);
        if (!is_trial) {
            const Json written{{"name", id},
                               {"heading", without_markup(text_at(page, "name"))},
                               {"text", without_markup(content)}};
            return {{"name", "text"}, {"procedure", "pages"}, {"pages", Json::array({written})}};
        }
        // webMUSHRA has no training of its own, so its users name a page so.
        const bool is_training =
            to_lower(id + " " + text_at(page, "name")).find("training") != std::string::npos;
        if (is_training) warn(page, "by its name it is training, so it is analysed apart");
        const std::string procedure = type == "paired_comparison" ? "abx" : type;
        Json part{{"name", is_training ? "training" : procedure},
                  {"procedure", procedure},
                  {"reference", "reference"},
                  {"order", is_random || type != "mushra" ? "random" : "written"},
                  {"training", 0},
                  {"match_loudness", false},
                  {"allow", Json::array({"same_sounds"})}};
        if (const std::string question = without_markup(content);
            !question.empty() && procedure != "abx")
            part["question"] = question;
        part["scenes"][id] = Json::object();
        add_stimuli(page, id, part);
        add_options(page, type, part);
        return part;
    }

    void add_stimuli(const YAML::Node& page, const std::string& id, Json& part) {
        const std::string reference = text_at(page, "reference");
        if (reference.empty() || !page["stimuli"] || !page["stimuli"].IsMap())
            fail_at(page, "it needs a reference and stimuli");
        part["conditions"]["reference"]["audio"][id] = reference;
        files.push_back(reference);
        std::set<std::string> own{reference};
        for (const auto& entry : page["stimuli"]) {
            std::string name = entry.first.Scalar();
            if (name == "reference" || name == low_anchor || name == mid_anchor) name += " (file)";
            if (!entry.second.IsScalar()) fail_at(entry.first, "a stimulus needs a file");
            if (part["conditions"].contains(name))
                fail_at(entry.first, "this stimulus stands twice");
            if (!own.insert(entry.second.Scalar()).second)
                warn(entry.first, "this stimulus is the same file as another on its page");
            part["conditions"][name]["audio"][id] = entry.second.Scalar();
            files.push_back(entry.second.Scalar());
        }
    }

    void add_options(const YAML::Node& page, const std::string& type, Json& part) {
        Json anchors = Json::array();
        if (flag_at(page, "createAnchor70", false)) anchors.push_back(mid_anchor);
        if (flag_at(page, "createAnchor35", false)) anchors.push_back(low_anchor);
        if (type == "mushra") part["mushra"]["anchors"] = anchors;
        if (type != "mushra" && !anchors.empty()) warn(page, "its anchors are left out");
        if (type == "paired_comparison")
            warn(page,
                 "it is run as ABX: X is the reference or the stimulus, and Pinna's question "
                 "replaces its content");
        if (!text_at(page, "unforced").empty())
            warn(page, "its unforced answer is left out, so the subject must choose");
        if (flag_at(page, "showConditionNames", false))
            warn(page, "the names of the conditions are not shown");
        if (!flag_at(page, "randomize", true))
            warn(page, "the conditions are put in a random order");
        if (!flag_at(page, "enableLooping", true) || !flag_at(page, "showWaveform", true)) {
            warn(page, "the subject can set loops, and sees a waveform");
        }
        const std::set<std::string> known{"type",           "id",
                                          "name",           "content",
                                          "reference",      "stimuli",
                                          "createAnchor35", "createAnchor70",
                                          "unforced",       "showConditionNames",
                                          "randomize",      "enableLooping",
                                          "showWaveform",   "strict"};
        for (const auto& entry : page) {
            if (!known.contains(entry.first.Scalar()))
                warn(entry.first, "the key " + in_quotes(entry.first.Scalar()) + " is left out");
        }
    }

    /// Makes `page` one more scene of `part`, if nothing else differs, so that they are analysed
    /// together.
    bool join(Json& part, const Json& page) {
        const auto settings_of = [](const Json& whole) {
            nlohmann::json settings = whole;  // whose keys have no order
            for (const char* key : {"scenes", "pages", "question"}) settings.erase(key);
            const std::string name = settings["name"];
            settings["name"] = name.substr(0, name.find('-'));
            for (nlohmann::json& condition : settings["conditions"]) condition = nullptr;
            return settings;
        };
        if (settings_of(part) != settings_of(page)) return false;
        if (page.contains("pages")) {
            part["pages"].push_back(page["pages"][0]);
            return true;
        }
        const std::string id = page["scenes"].begin().key();
        if (part.value("question", "") != page.value("question", "")) {
            warnings.push_back(fmt::format("the page {} shows the content of {}", in_quotes(id),
                                           in_quotes(part["scenes"].begin().key())));
        }
        part["scenes"][id] = Json::object();
        for (const auto& condition : page["conditions"].items()) {
            part["conditions"][condition.key()]["audio"][id] = condition.value()["audio"][id];
        }
        return true;
    }

    Json named(Json part) {
        const std::string name = part["name"];
        if (const int count = ++names_[name]; count > 1)
            part["name"] = fmt::format("{}-{}", name, count);
        return part;
    }

    int pages_ = 0;
    std::set<std::string> ids_;
    std::map<std::string, int> names_;
};

/// webMUSHRA's paths start at its own folder, which usually holds that of the file.
std::filesystem::path webmushra_root(const std::filesystem::path& file,
                                     const std::vector<std::string>& sounds) {
    const std::filesystem::path own =
        std::filesystem::absolute(file).lexically_normal().parent_path();
    for (const std::filesystem::path& folder :
         {own.parent_path(), own, own.parent_path().parent_path()}) {
        std::error_code ignored;
        if (std::ranges::any_of(
                sounds, [&](const std::string& sound) { return exists(folder / sound, ignored); }))
            return folder;
    }
    return own.parent_path();
}

}  // namespace

ImportedStudy import_webmushra(const std::filesystem::path& file) {
    const std::string text = read_utf8(file);
    WebmushraReader reader;
    Json study = Json::object();
    try {
        const YAML::Node root = YAML::Load(text);
        if (!root.IsMap() || !root["pages"])
            fail_at(root, R"(it has no "pages", so it is not webMUSHRA's)");
        if (const std::string title = text_at(root, "testname"); !title.empty())
            study["title"] = title;
        if (const std::string language = text_at(root, "language"); language == "de") {
            study["language"] = language;
        } else if (!language.empty() && language != "en") {
            reader.warnings.push_back("Pinna's own texts are in English, not in " +
                                      in_quotes(language));
        }
        if (flag_at(root, "showButtonPreviousPage", false))
            reader.warnings.emplace_back("the subject cannot go back to an earlier page");
        study["parts"] = reader.parts_of(root["pages"], 0);
        if (reader.files.empty())
            fail_at(root["pages"],
                    "it has no page of the type mushra, bs1116 or paired_comparison");
    } catch (const YAML::Exception& failure) {
        throw Error(fmt::format("{}: line {}: {}", file.string(),
                                std::max(failure.mark.line, 0) + 1, failure.msg));
    }
    for (std::string& warning : reader.warnings)
        warning = fmt::format("warning: {}: {}", file.string(), warning);
    return {JsonView::of(std::move(study), {file.string(), webmushra_root(file, reader.files), {}}),
            std::move(reader.warnings)};
}

}  // namespace pinna::listening
