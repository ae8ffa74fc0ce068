#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <list>
#include <mutex>

#include "hrtf/correction.hpp"
#include "hrtf/filter_set.hpp"
#include "hrtf/head_turns.hpp"
#include "hrtf/responses.hpp"
#include "io/audio/reader.hpp"
#include "io/hrtf_file.hpp"
#include "io/text.hpp"
#include "modules/services/prepared_hrtf.hpp"
#include "modules/services/services.hpp"
#include "pinna/installation.hpp"
#include "platform/file.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;

/// Shares what was prepared from files among all instances. The most recently used stay even when
/// no instance holds them, so that a batch of renders reads each file once.
template <class Value>
class Cache {
public:
    template <class Make>
    std::shared_ptr<const Value> get(const std::string& key, Make make) {
        // Held while making, so that threads that ask for one file prepare it once.
        const std::lock_guard lock(mutex_);
        const auto found = std::ranges::find(entries_, key, &Entry::first);
        if (found == entries_.end()) {
            entries_.emplace_front(key, make());
        } else {
            entries_.splice(entries_.begin(), entries_, found);
        }
        std::size_t count = 0;
        std::size_t bytes = 0;
        const std::shared_ptr<const Value> value = entries_.front().second;
        std::erase_if(entries_, [&](const Entry& entry) {
            if (entry.second.use_count() > 1) return false;
            bytes += entry.second->bytes();
            return ++count > max_idle || bytes > max_idle_bytes;
        });
        return value;
    }

private:
    using Entry = std::pair<std::string, std::shared_ptr<const Value>>;
    static constexpr std::size_t max_idle = 8;
    static constexpr std::size_t max_idle_bytes = std::size_t{256} << 20;

    std::mutex mutex_;
    std::list<Entry> entries_;
};

std::uint64_t new_id() {
    static std::atomic<std::uint64_t> last{0};
    return ++last;
}

std::vector<pinna_vec3> for_the_abi(const std::vector<Vec3>& directions) {
    std::vector<pinna_vec3> all;
    all.reserve(directions.size());
    for (const auto& [x, y, z] : directions) {
        all.push_back({static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)});
    }
    return all;
}

// Each of these holds a struct of the ABI and the memory that it points to, so it is never moved.

struct SharedHrtf {
    explicit SharedHrtf(hrtf::FilterSet prepared)
        : set(std::move(prepared)),
          directions(for_the_abi(set.mesh.points())),
          areas(set.mesh.areas().begin(), set.mesh.areas().end()),
          triangles(set.mesh.triangles()),
          view{.size = sizeof view,
               .taps = static_cast<std::uint32_t>(set.taps),
               .point_count = static_cast<std::uint32_t>(directions.size()),
               .distance_count = static_cast<std::uint32_t>(set.distances.size()),
               .id = new_id(),
               .directions = directions.data(),
               .areas = areas.data(),
               .distances = set.distances.data(),
               .filters = set.filters.data(),
               .delays = set.delays_frames.data(),
               .min_delay = std::ranges::min(set.delays_frames),
               .max_delay = std::ranges::max(set.delays_frames),
               .head_radius = static_cast<float>(set.head_radius),
               .reserved = 0,
               .host_data = &set.mesh,
               .measured_count = static_cast<std::uint32_t>(set.measured_points),
               .triangle_count = static_cast<std::uint32_t>(triangles.size() / 3),
               .triangles = triangles.data()} {}
    std::size_t bytes() const { return sizeof(float) * set.filters.size(); }

    hrtf::FilterSet set;
    std::vector<pinna_vec3> directions;
    std::vector<float> areas;
    std::vector<std::uint32_t> triangles;
    pinna_hrtf view;
};

struct SharedResponses {
    explicit SharedResponses(hrtf::Measurements prepared)
        : set(std::move(prepared)),
          directions(for_the_abi(set.directions)),
          view{.size = sizeof view,
               .count = static_cast<std::uint32_t>(set.count()),
               .frames = static_cast<std::uint32_t>(set.frames),
               .reserved = 0,
               .id = new_id(),
               .directions = directions.data(),
               .samples = set.samples.data(),
               .receiver_count = static_cast<std::uint32_t>(set.receivers),
               .reserved_too = 0} {}
    std::size_t bytes() const { return sizeof(float) * set.samples.size(); }

    hrtf::Measurements set;
    std::vector<pinna_vec3> directions;
    pinna_responses view;
};

struct SharedBrir {
    SharedBrir(hrtf::Measurements measured, const hrtf::ResponseGroups& sorted, double sample_rate)
        : responses(hrtf::whole_responses(std::move(measured), sorted.kept, sample_rate)),
          positions(for_the_abi(sorted.positions)),
          views(for_the_abi(sorted.views)),
          groups(sorted.group_of.begin(), sorted.group_of.end()) {
        std::vector<Vec3> towards;
        for (const hrtf::ResponseGroups::Group& group : sorted.groups) {
            group_positions.push_back(static_cast<std::uint32_t>(group.position));
            follows_view.push_back(group.follows_view ? 1 : 0);
            towards.push_back(group.bearing);
        }
        bearings = for_the_abi(towards);
        view = {.size = sizeof view,
                .position_count = static_cast<std::uint32_t>(positions.size()),
                .group_count = static_cast<std::uint32_t>(bearings.size()),
                .reserved = 0,
                .responses = &responses.view,
                .positions = positions.data(),
                .group_positions = group_positions.data(),
                .bearings = bearings.data(),
                .follows_view = follows_view.data(),
                .groups = groups.data(),
                .views = views.data()};
    }
    std::size_t bytes() const { return responses.bytes(); }

    SharedResponses responses;
    std::vector<pinna_vec3> positions, views, bearings;
    std::vector<std::uint32_t> groups, group_positions, follows_view;
    pinna_brir view{};
};

struct SharedEqualiser {
    explicit SharedEqualiser(hrtf::Equaliser prepared)
        : equaliser(std::move(prepared)),
          view{.size = sizeof view,
               .taps = static_cast<std::uint32_t>(equaliser.taps),
               .filters = equaliser.filters.data()} {}
    std::size_t bytes() const { return sizeof(float) * equaliser.filters.size(); }

    hrtf::Equaliser equaliser;
    pinna_equaliser view;
};

bool is_given(const char* file) { return file && *file; }

fs::path or_default(const char* file) {
    return is_given(file) ? file : data_folder() / "hrtf/default.sofa";
}

/// Notes that the instance uses `file`, and returns a key that changes when the file does.
std::string enlist(ServiceContext& context, const fs::path& file) {
    if (std::ranges::find(context.files, file) == context.files.end())
        context.files.push_back(file);
    require_readable(file);
    return fmt::format("{} {}\n", context.setup.sample_rate, fmt::join(stamp_of(file), " "));
}

void tell(ServiceContext& context, const fs::path& file, const std::vector<hrtf::Remark>& remarks) {
    if (!context.setup.log) return;
    for (const auto& [warning, text] : remarks) {
        const auto [remark, is_new] = context.remarks.insert(file.string() + ": " + text);
        if (is_new) context.setup.log(warning ? Event::Kind::warning : Event::Kind::note, *remark);
    }
}

std::shared_ptr<const SharedHrtf> shared_hrtf(ServiceContext& context, const fs::path& file,
                                              const hrtf::Settings& settings,
                                              const std::string& delays_key) {
    static Cache<SharedHrtf> cache;
    const std::string key =
        fmt::format("{}{}{} {} {} {} {} {} {} {} {}", enlist(context, file), delays_key,
                    settings.taps, static_cast<int>(settings.calibration), settings.mirror,
                    settings.sphere_delays, settings.head_radius, settings.no_delays,
                    settings.measured_phase, settings.equal_levels, settings.upsample);
    auto shared = cache.get(
        key, [&] { return std::make_shared<const SharedHrtf>(prepared_hrtf(file, settings)); });
    tell(context, file, shared->set.remarks);
    return shared;
}

hrtf::Settings settings_of(const pinna_hrtf_request& request, int sample_rate) {
    constexpr std::array calibrations{hrtf::Calibration::level, hrtf::Calibration::diffuse_field,
                                      hrtf::Calibration::none};
    constexpr std::uint32_t flags =
        PINNA_HRTF_MEASURED_PHASE | PINNA_HRTF_EQUAL_LEVELS | PINNA_HRTF_UPSAMPLE;
    if (request.calibration >= calibrations.size() || request.delays > PINNA_DELAYS_NONE ||
        (request.flags & ~flags) != 0) {
        throw Error("the request for an HRTF names an unknown calibration, kind of delays or flag");
    }
    return {.sample_rate = static_cast<double>(sample_rate),
            .taps = static_cast<int>(std::min<std::uint32_t>(request.taps, INT32_MAX)),
            .calibration = calibrations[request.calibration],
            .mirror = request.mirror != 0,
            .sphere_delays = request.delays == PINNA_DELAYS_SPHERE,
            .delays_from = nullptr,
            .head_radius = request.head_radius,
            .no_delays = request.delays == PINNA_DELAYS_NONE,
            .measured_phase = (request.flags & PINNA_HRTF_MEASURED_PHASE) != 0,
            .equal_levels = (request.flags & PINNA_HRTF_EQUAL_LEVELS) != 0,
            .upsample = (request.flags & PINNA_HRTF_UPSAMPLE) != 0};
}

template <class Shared>
auto keep(ServiceContext& context, const std::shared_ptr<const Shared>& shared) {
    context.kept.push_back(shared);
    return &shared->view;
}

const pinna_hrtf* PINNA_CALL open_hrtf(const pinna_host* host, const pinna_hrtf_request* given,
                                       pinna_error* error) {
    return across_the_abi(error, [&] {
        ServiceContext& context = ServiceContext::of(host);
        pinna_hrtf_request request{};
        std::memcpy(&request, given, std::min<std::size_t>(given->size, sizeof request));
        hrtf::Settings settings = settings_of(request, context.setup.sample_rate);
        std::shared_ptr<const SharedHrtf> lender;
        std::string delays_key;
        if (is_given(request.delays_file) && request.delays == PINNA_DELAYS_MEASURED) {
            hrtf::Settings plain;
            plain.sample_rate = settings.sample_rate;
            plain.calibration = hrtf::Calibration::none;
            lender = shared_hrtf(context, request.delays_file, plain, "");
            settings.delays_from = &lender->set;
            delays_key = enlist(context, request.delays_file);
        }
        return keep(context, shared_hrtf(context, or_default(request.file), settings, delays_key));
    });
}

void PINNA_CALL locate(const pinna_hrtf* set, const pinna_vec3* direction, std::uint32_t* points,
                       float* weights) {
    static_cast<const SphereMesh*>(set->host_data)
        ->locate(direction->x, direction->y, direction->z, points, weights);
}

template <hrtf::Receivers Wanted>
const pinna_responses* PINNA_CALL open_responses(const pinna_host* host, const char* name,
                                                 pinna_error* error) {
    return across_the_abi(error, [&] {
        static Cache<SharedResponses> cache;
        ServiceContext& context = ServiceContext::of(host);
        const fs::path file = or_default(name);
        const auto shared = cache.get(enlist(context, file), [&] {
            std::optional<hrtf::Measurements> imported = import_measurements(file);
            return std::make_shared<const SharedResponses>(hrtf::whole_responses(
                imported ? std::move(*imported)
                         : hrtf::read_measurements(file, hrtf::Content::room, Wanted),
                context.setup.sample_rate));
        });
        tell(context, file, shared->set.remarks);
        return keep(context, shared);
    });
}

hrtf::Correction as_correction(const ImportedCorrection& read) {
    hrtf::Correction correction{read.gain_db, {}, read.curves};
    for (const auto& [b0, b1, b2, a1, a2] : read.sections)
        correction.sections.push_back({b0, b1, b2, a1, a2});
    return correction;
}

hrtf::Equaliser read_equaliser(const fs::path& file, int sample_rate) {
    if (hrtf::looks_like_sofa(file)) {
        return hrtf::invert_headphones(hrtf::read_measurements(file, hrtf::Content::headphones),
                                       sample_rate);
    }
    if (!is_audio_file(file)) {
        std::array<hrtf::Correction, 2> ears;
        std::ranges::transform(load_correction(file, sample_rate), ears.begin(), as_correction);
        return hrtf::design_correction(ears, sample_rate, file.string());
    }
    const Sound sound = read_audio(file, 1 << 22);
    return hrtf::adopt_equaliser(sound.samples, sound.channels, sound.sample_rate, sample_rate,
                                 file.string());
}

const pinna_brir* PINNA_CALL open_brir(const pinna_host* host, const char* name,
                                       pinna_error* error) {
    return across_the_abi(error, [&] {
        static Cache<SharedBrir> cache;
        ServiceContext& context = ServiceContext::of(host);
        const fs::path file = or_default(name);
        const auto shared = cache.get(enlist(context, file), [&] {
            hrtf::Measurements measured = hrtf::read_measurements(file, hrtf::Content::room);
            const hrtf::ResponseGroups sorted = hrtf::group_responses(measured);
            return std::make_shared<const SharedBrir>(std::move(measured), sorted,
                                                      context.setup.sample_rate);
        });
        tell(context, file, shared->responses.set.remarks);
        return keep(context, shared);
    });
}

const pinna_equaliser* PINNA_CALL open_equaliser(const pinna_host* host, const char* name,
                                                 pinna_error* error) {
    return across_the_abi(error, [&] {
        static Cache<SharedEqualiser> cache;
        ServiceContext& context = ServiceContext::of(host);
        if (!is_given(name)) throw Error("no file of headphone equalisation was given");
        const fs::path file = name;
        const auto shared = cache.get(enlist(context, file), [&] {
            return std::make_shared<const SharedEqualiser>(
                read_equaliser(file, context.setup.sample_rate));
        });
        tell(context, file, shared->equaliser.remarks);
        return keep(context, shared);
    });
}

const char* PINNA_CALL default_file(const pinna_host* host, pinna_error* error) {
    return across_the_abi(error, [&] {
        const auto name = std::make_shared<const std::string>(or_default(nullptr).string());
        ServiceContext::of(host).kept.push_back(name);
        return name->c_str();
    });
}

}  // namespace

const pinna_brir_service& brir_service() {
    static constexpr pinna_brir_service service{sizeof(pinna_brir_service), open_brir};
    return service;
}

const pinna_hrtf_service& hrtf_service() {
    static constexpr pinna_hrtf_service service{sizeof(pinna_hrtf_service),
                                                open_hrtf,
                                                locate,
                                                open_responses<hrtf::Receivers::two_ears>,
                                                open_equaliser,
                                                open_responses<hrtf::Receivers::any>,
                                                default_file};
    return service;
}

}  // namespace pinna
