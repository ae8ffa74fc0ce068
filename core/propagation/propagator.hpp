#pragma once

#include "propagation/paths/abi_view.hpp"
#include "propagation/paths/room_view.hpp"
#include "propagation/paths/tracer.hpp"
#include "propagation/room/reverberation.hpp"
#include "propagation/source_table.hpp"
#include "propagation/worker_pool.hpp"

namespace pinna {

/// How many sources and paths a scene may have at once, and the slots that renderers are told of,
/// which also hold those that are fading out.
struct Capacity {
    int sources = 0;
    int paths = 0;

    int source_slots() const { return 2 * sources + 16; }
    int former_tags() const { return sources + 16; }
    int voices() const { return 2 * paths + sources + 64; }
    int path_slots() const { return voices() + reverb_paths; }
};

/// What the propagator has to tell. It is called on the audio thread.
class PropagationEvents {
public:
    enum class Kind {
        signal_ended,
        signal_starved,
        missing_channel,
        outside_room,
        decay_missed,
        too_fast,
        needs_memory,
        out_of_voices
    };
    /// `source` is null for the listener, and for what concerns no one source.
    /// `number` is the reach in frames that needs memory, or the input or channel that is missing,
    /// or the decay that would be measured in percent of the stated one.
    virtual void tell(Kind kind, Source* source, int number) = 0;

protected:
    ~PropagationEvents() = default;
};

/// The scene on the audio side: it takes changes, and turns signals into paths block by block.
/// After its constructor nothing allocates, frees or locks.
class Propagator {
public:
    Propagator(const Environment& environment, Capacity capacity, const Clock& clock,
               WorkerPool& workers, PropagationEvents& news, bool live);

    // ---- Changes, before `run`. Those that can fail return null, or else the cause.

    /// Enters a source that has only its name and its player or link. `change` gives it the rest.
    const char* insert(const std::shared_ptr<Source>& source);
    /// Its transport acts `offset` frames into this block, and a new signal starts there.
    const char* change(SourceChange& change, bool is_new_source, int offset, Inputs inputs);
    const char* remove(std::string_view name, bool is_smoothed = true);
    /// A step of a source's position. Returns whether there is such a source.
    bool move(std::string_view name, Vec3 place, bool is_smoothed);
    void change(ListenerKeys& keys, double over_s);
    void change(EnvironmentChange& change, double over_s);

    /// Fills the views that are wanted.
    void run(Inputs inputs);
    /// Lets a block go by unheard, before any has been run.
    void skip();

    /// The frame from which all is silent, if no signal is playing or on its way.
    std::optional<std::int64_t> silent_from() const;

    AbiView head;
    AbiView body;

    const SourceTable& sources() const { return sources_; }
    const Listener& listener() const { return listener_; }
    const Acoustics& acoustics() const { return acoustics_; }
    Listener& listener() { return listener_; }
    /// Where a source is in the scene at this block's start, before any smoothing.
    Vec3 position_of(const Source& source) const;
    std::span<Voice> reverberation() {
        return reverberates_ ? reverberation_.voices() : std::span<Voice>{};
    }

private:
    /// Sources are worked on in groups that depend on the scene alone, so that any number of
    /// threads gives the same samples.
    static constexpr std::size_t group_size = 16;
    struct alignas(64) Group {
        int sources = 0;
        int paths = 0;
        int first_source = 0;
        int first_path = 0;
        std::int64_t sounds_until = 0;
        bool has_events = false;
        bool has_leavers = false;
        bool ran_out_of_voices = false;
    };

    std::span<const std::shared_ptr<Source>> members(std::size_t group) const;
    const char* connect(Source& source, SourceChange& change, bool is_new_source);
    void set_player(Source& source, std::shared_ptr<SignalPlayer> player, int channel, int depth);
    void operate(Source& source, const SourceKeys& keys, int offset, Inputs inputs);
    void start_sound(Source& source, int offset);
    bool is_silent_with_children(const Source& parent) const;
    void apply_mutes_and_solos(bool is_smoothed);
    void skip_smoothing(Source& source);
    void put_to_sleep(Source& source);

    void tidy();
    void prepare();
    void trace(std::size_t index, Tracer& tracer);
    std::size_t take_in(std::size_t index, std::span<Source*> awake);
    void sum_up(const Source& source, Group& group) const;
    void publish(std::size_t index);
    void publish(Source& source, int index);
    void finish(int sources, int paths);
    bool is_outside(const Source& source) const;
    void report_events(std::size_t index);
    void check_decay();

    const Clock& clock_;
    WorkerPool& workers_;
    PropagationEvents& events_;
    SourceTable sources_;
    Acoustics acoustics_;
    RoomView room_view_;
    FormerTags former_tags_;
    Listener listener_;
    BandFilters filters_;
    VoicePool pool_;
    Reverberation reverberation_;
    Surroundings surroundings_;
    std::vector<Tracer> tracers_;  ///< one for each thread
    std::vector<Group> groups_;
    std::size_t group_count_ = 0;
    bool has_mutes_or_solos_ = false;
    AlignedBuffer sends_;  ///< one block for each group, and one for their sum
    /// Parents and those on a shared player, which are moved on before the threads divide.
    std::vector<Source*> leaders_;
    Inputs inputs_;
    bool sources_changed_ = false;
    bool has_departures_ = false;
    bool reverberates_ = false;
    bool listener_is_outside_ = false;
    std::optional<Bands> missed_decay_s_;  ///< the stated decay that was last warned of
    std::size_t decay_checks_ = 0;
    bool lacks_voices_ = false;
    bool is_sounding_ = true;
    std::int64_t heard_until_ = 0;
};

}  // namespace pinna
