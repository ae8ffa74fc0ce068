#include "cli/job_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "cli/options/scene_options.hpp"
#include "io/text.hpp"
#include "platform/file_identity.hpp"

namespace pinna::cli {

Shard parse_shard(const std::string& text) {
    Shard shard{0, 0};
    const char* end = text.data() + text.size();
    const char* slash = std::from_chars(text.data(), end, shard.index).ptr;
    if (slash == end || *slash != '/' || std::from_chars(slash + 1, end, shard.count).ptr != end ||
        shard.index < 1 || shard.index > shard.count) {
        throw UsageError("--shard: expected I/N with I from 1 to N, such as 2/8, not " +
                         in_quotes(text));
    }
    return shard;
}

Scene BatchJob::read_scene() const {
    const JsonView given = keys.value()["scene"];
    const std::filesystem::path& folder = given.origin().folder;
    InputOptions input;
    if (!given.is_object()) input.file = given.path().string();
    Scene scene = given.is_object() ? Scene::parse(given.dump(), folder) : input.read();
    const std::optional<JsonView> renderer = keys.value().find("renderer");
    return renderer ? scene.with("renderer", anchored_renderer(renderer->dump(), folder)) : scene;
}

JobList::JobList(std::filesystem::path file, Shard shard)
    : file_(std::move(file)), shard_(shard), text_(read_text(file_)) {
    std::size_t all = 0;
    while (const std::optional<std::string_view> line = next_line()) {
        if (++all == 1 && line->find_first_not_of(" \t[{") == std::string_view::npos) {
            throw Error(
                file_.string() +
                ": this is JSON over several lines, and a batch needs one whole job on each line");
        }
    }
    size_ = (all + shard_.count - shard_.index) / shard_.count;
    offset_ = line_number_ = 0;
}

std::optional<BatchJob> JobList::next() {
    const std::scoped_lock lock(mutex_);
    while (const std::optional<std::string_view> line = next_line()) {
        // Other shards' lines are read too, so that all agree on which line an output belongs to.
        BatchJob job = read_job(*line);
        if (static_cast<int>(jobs_read_++ % shard_.count) == shard_.index - 1) return job;
    }
    return std::nullopt;
}

std::optional<std::string_view> JobList::next_line() {
    while (offset_ < text_.size()) {
        const std::size_t end = std::min(text_.find('\n', offset_), text_.size());
        const std::string_view line = std::string_view(text_).substr(offset_, end - offset_);
        offset_ = end + 1;
        ++line_number_;
        const std::size_t first = line.find_first_not_of(" \t");
        if (first != std::string_view::npos && line.substr(first, 2) != "//") return line;
    }
    return std::nullopt;
}

BatchJob JobList::read_job(std::string_view line) {
    BatchJob job;
    job.place = fmt::format("{}: line {}", file_.string(), line_number_);
    try {
        const JsonView keys = JsonView::parse(line, {job.place, absolute(file_).parent_path(), {}});
        keys.allow_file_keys({"scene", "output", "renderer"});
        if (const JsonView scene = keys["scene"]; !scene.is_text() && !scene.is_object()) {
            scene.fail("expected a file's name or a scene written in place");
        }
        job.output = keys["output"].path();
        const auto [first, is_new] =
            line_by_output_hash_.emplace(hash_value(comparable_path(job.output)), line_number_);
        if (!is_new) {
            keys["output"].fail(fmt::format("line {} already writes {}", first->second,
                                            in_quotes(keys["output"].text())));
        }
        job.keys = keys;
    } catch (const Error& error) {
        job.fault = error.what();
        // The parser has seen one line only, and counts it as its first.
        constexpr std::string_view first_line = ": line 1,";
        if (job.fault.starts_with(job.place + std::string(first_line))) {
            job.fault.replace(job.place.size(), first_line.size(), ":");
        }
    }
    return job;
}

}  // namespace pinna::cli
