#include "pinna/scene.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/json_size.hpp"
#include "io/text.hpp"
#include "platform/atomic_file.hpp"
#include "scene/file_names.hpp"
#include "scene/keys.hpp"
#include "scene/scene_data.hpp"

namespace pinna {
namespace {

std::vector<std::pair<std::string, JsonView>> top_level_keys(const JsonView& root) {
    root.allow_file_keys({"sample_rate", "block", "duration", "smoothing_ms", "channels",
                          "latency_ms", "max_sources", "max_paths", "renderer", "rack", "listener",
                          "environment", "sources", "timeline", "start", "run_up",
                          "full_scale_db_spl", "interpolation"});
    return root.members();
}

JsonView parse_document(std::string_view text, Origin origin) {
    constexpr std::array lists{ListLimit{"sources", limits::sources},
                               ListLimit{"timeline", limits::timeline_entries}};
    check_json_size(text, origin.name, lists);
    return JsonView::parse(text, std::move(origin));
}

SceneSettings parse_settings(const Scene::Data& data) {
    const auto integer = [&](std::string_view key, int minimum, int maximum) {
        const auto node = data.find(key);
        return node ? std::optional(static_cast<int>(node->integer(minimum, maximum)))
                    : std::nullopt;
    };
    const auto number = [&](std::string_view key, double maximum) {
        const auto node = data.find(key);
        return node ? std::optional(node->number(0, maximum)) : std::nullopt;
    };
    SceneSettings settings;
    settings.sample_rate = integer("sample_rate", limits::min_sample_rate, limits::max_sample_rate)
                               .value_or(settings.sample_rate);
    settings.block_frames =
        integer("block", limits::min_block, limits::max_block).value_or(settings.block_frames);
    settings.duration_s = number("duration", limits::time_s);
    settings.start_s = number("start", limits::time_s).value_or(0);
    settings.run_up_s = number("run_up", limits::time_s).value_or(settings.start_s);
    settings.smoothing_ms = number("smoothing_ms", 10'000).value_or(settings.smoothing_ms);
    if (const auto node = data.find("interpolation")) {
        settings.interpolates_precisely = node->choice({"standard", "precise"}) == 1;
    }
    settings.channels = integer("channels", 1, limits::channels);
    settings.latency_ms = number("latency_ms", 10'000);
    number("full_scale_db_spl", limits::level_db_spl);
    settings.max_sources = integer("max_sources", 0, limits::sources);
    settings.max_paths = integer("max_paths", 0, limits::paths);
    return settings;
}

std::vector<JsonView> items_of(const Scene::Data& data, std::string_view key, std::size_t limit) {
    const auto node = data.find(key);
    if (!node) return {};
    if (node->is_array() && node->json().size() > limit) {
        node->fail(
            fmt::format("it has {} entries, and the limit is {}", node->json().size(), limit));
    }
    return node->items();
}

std::shared_ptr<const Scene::Data> checked(std::vector<std::pair<std::string, JsonView>> keys,
                                           std::filesystem::path file) {
    auto data = std::make_shared<Scene::Data>();
    data->keys = std::move(keys);
    data->file = std::move(file);
    data->settings = parse_settings(*data);
    items_of(*data, "rack", limits::rack);
    if (const auto node = data->find("listener")) data->listener = parse_listener(*node);
    if (const auto node = data->find("environment")) {
        data->environment.apply_checked(parse_environment(*node), *node);
    }
    for (const JsonView& node : items_of(*data, "sources", limits::sources)) {
        data->sources.emplace_back(parse_source(node), node);
    }
    for (JsonView& node : items_of(*data, "timeline", limits::timeline_entries)) {
        const double at_s = find_number(node, "at", 0, limits::time_s).value_or(0);
        data->timeline.emplace_back(at_s, std::move(node));
    }
    std::ranges::stable_sort(data->timeline, {}, &std::pair<double, JsonView>::first);
    data->needs = analyse_needs(*data);
    return data;
}

Json whole_document(const Scene::Data& data) {
    Json document = Json::object();
    for (const auto& [key, node] : data.keys) document[key] = nullptr;
    for (const auto& [key, node] : data.keys) document[key] = with_absolute_paths(key, node);
    return document;
}

/// Indented for people, but with each timeline entry, and anything else that fits, on one line.
void append_readably(const Json& value, std::size_t indent, bool on_one_line, std::string& out) {
    if (value.is_primitive() || value.empty()) {
        out += to_text(value);
        return;
    }
    on_one_line = on_one_line || (indent > 0 && to_text(value).size() + indent < 64);
    const std::string inner = on_one_line ? "" : "\n" + std::string(indent + 2, ' ');
    out += value.is_object() ? "{" : "[";
    for (auto item = value.begin(); item != value.end(); ++item) {
        if (item != value.begin()) out += on_one_line ? ", " : ",";
        out += inner + (value.is_object() ? to_text(item.key()) + ": " : "");
        append_readably(*item, indent + 2, on_one_line || item->contains("at"), out);
    }
    out += inner.substr(0, indent + 1) + (value.is_object() ? "}" : "]");
}

}  // namespace

std::optional<JsonView> Scene::Data::find(std::string_view key) const {
    const auto found = std::ranges::find(keys, key, &std::pair<std::string, JsonView>::first);
    return found == keys.end() ? std::nullopt : std::optional(found->second);
}

Scene Scene::Data::read(const JsonView& node) {
    if (!node.is_text()) return Scene(checked(top_level_keys(node), {}));
    const std::filesystem::path path = node.path();
    const Origin origin{path.string(), path.parent_path(), node.origin().allowed_folders};
    return Scene(checked(top_level_keys(parse_document(read_text(path), origin)), path));
}

Scene::Scene() : data_(checked({}, {})) {}

Scene Scene::load(const std::filesystem::path& file) {
    const JsonView root =
        parse_document(read_text(file), {file.string(), absolute(file).parent_path(), {}});
    return Scene(checked(top_level_keys(root), absolute(file)));
}

Scene Scene::parse(std::string_view json, const std::filesystem::path& folder) {
    const Origin origin{"", std::filesystem::current_path() / folder, {}};
    const JsonView root = parse_document(decode_text(std::string(json), "the scene"), origin);
    return Scene(checked(top_level_keys(root), {}));
}

Scene Scene::with(std::string_view key, std::string_view json) const {
    Json one = Json::object();
    one[std::string(key)] = JsonView::parse(json, {std::string(key), {}, {}}).json();
    const JsonView root = JsonView::of(std::move(one), {"", std::filesystem::current_path(), {}});
    auto keys = data_->keys;
    const auto old = std::ranges::find(keys, key, &std::pair<std::string, JsonView>::first);
    if (root[key].is_null()) {
        if (old != keys.end()) keys.erase(old);
    } else if (old != keys.end()) {
        *old = top_level_keys(root).front();
    } else {
        keys.push_back(top_level_keys(root).front());
    }
    return Scene(checked(std::move(keys), data_->file));
}

std::string Scene::json() const { return to_text(whole_document(*data_)); }

void Scene::save(const std::filesystem::path& file) const {
    Json document = whole_document(*data_);
    make_paths_relative(document, absolute(file).parent_path());
    std::string text;
    append_readably(document, 0, false, text);
    write_atomically(file, text + "\n");
}

std::vector<std::filesystem::path> Scene::files() const {
    std::vector<std::filesystem::path> result = data_->needs.files;
    if (!data_->file.empty()) result.insert(result.begin(), data_->file);
    return result;
}

}  // namespace pinna
