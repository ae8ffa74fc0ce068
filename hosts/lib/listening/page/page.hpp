// What a subject sees and does. A procedure describes a Page, a front end draws it and sends
// Inputs, and neither knows anything else of the other. page_json.hpp gives both as JSON.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "listening/page/texts.hpp"
#include "pinna/engine.hpp"

namespace pinna::listening {

/// Degrees: azimuth anticlockwise from the front, elevation upward.
struct Direction {
    double azimuth = 0;
    double elevation = 0;

    bool operator==(const Direction&) const = default;
};

/// A button that plays something, or the light of a timed interval.
struct Button {
    std::string label;  ///< as it is shown, such as "Reference", "X", "A" or "1"
    char key = 0;       ///< the small letter that plays it: a to l, r or x; 0 for none
    bool heard = false;
};

/// The sounds of a page. A page with no buttons has none.
struct Sounds {
    std::vector<Button> buttons;
    /// The buttons are only lights. `play` starts them all in turn, whatever its index, and they
    /// cannot be stopped.
    bool timed = false;
    bool running = false;                ///< a sound plays, or a pause between intervals lasts
    std::optional<std::size_t> playing;  ///< the button that is lit
    /// The button whose `while_playing` controls can be used: it plays, or has just run out.
    std::optional<std::size_t> current;
    std::optional<int> plays_left;  ///< nothing for no limit

    double position_s = 0;
    double length_s = 0;  ///< 0 for a scene with no end
    bool can_loop = false;
    double loop_start_s = 0, loop_end_s = 0;
    /// Some hundred peaks from 0 to 1, over `length_s`; may be empty. There is one for the page,
    /// and it must be the same whatever lies behind the buttons and whatever a track's value is.
    std::vector<float> waveform;
};

struct RatingScale {
    double minimum = 0;
    double maximum = 0;
    double step = 1;  ///< counted from the minimum; 0 in a `number` for any value
    struct Word {
        double value = 0;  ///< where it stands on the scale
        std::string text;

        bool operator==(const Word&) const = default;
    };
    std::vector<Word> words{};  ///< in any order
    bool bipolar = false;       ///< its middle is marked, and means "no difference"
    bool as_points = false;     ///< a Likert item: a button for each step, and no slider
    bool shows_number = true;

    bool operator==(const RatingScale&) const = default;
};

/// One question, and the answer so far.
///
/// Front ends lay controls out in their order. Neighbours of one kind and one `group` are drawn
/// together: equal scales with a `button` each as sliders side by side, as in MUSHRA, and choices
/// that are `in_column` as columns of words.
struct Control {
    enum class Kind {
        choice,     ///< of `options`: an answer, a word, a box to tick for consent
        scale,      ///< a slider or a Likert item
        number,     ///< typed, within the limits of `scale`
        text,       ///< typed
        direction,  ///< on a dial, or by pointing the head
    };
    Kind kind = Kind::choice;
    std::string id{};     ///< for the procedure's own use; no front end shows or sends it
    std::string label{};  ///< the question, or the name of a scale or a column; may be empty
    std::string group{};  ///< a caption over neighbours that share it; mostly empty
    bool required = true;
    bool locked = false;  ///< shown, but not to be changed now
    /// Only the experimenter's page gets it, and only the experimenter goes on from its page.
    bool for_experimenter = false;
    std::optional<std::size_t> button{};  ///< the sound that it is about
    bool while_playing = false;           ///< it can be used only while that sound is `current`

    std::vector<std::string> options{};  ///< choice
    bool multiple = false;               ///< choice: any number of options; `required`: one or more
    bool in_column = false;              ///< choice
    RatingScale scale{};                 ///< scale, number
    bool long_text = false;              ///< text: several lines
    bool asks_elevation = false;         ///< direction
    bool by_head = false;                ///< direction: taken from the tracker by `point_head`

    // The answer. A procedure may also set it, as a start or to show it again.
    std::vector<std::size_t> chosen{};  ///< in rising order
    std::optional<double> number{};
    std::string text{};
    std::optional<double> azimuth{}, elevation{};  ///< each is nothing until it is touched

    // Feedback. Set it only once the answer is stored, and lock the control.
    std::vector<std::size_t> right_options{};
    std::optional<Direction> true_direction{};

    bool is_answered() const;
};

/// All that the subject may see, but for controls that are `for_experimenter`. Nothing in it names
/// or hints at a condition. All text is plain, and may hold line ends.
struct Page {
    int serial = 0;  ///< changes whenever the page is a new one, with other buttons or controls
    bool finished = false;  ///< the last page: no input applies
    std::string title;      ///< the experiment's
    std::string heading;    ///< such as "Training 1 of 2", "Trial 3 of 20" or "Break"
    std::string text;       ///< the instructions, or a trial's question
    std::string feedback;   ///< on the last answer; mostly empty
    std::string problem;    ///< such as a lost device or a silent tracker; mostly empty
    std::string missing;    ///< why `next` would be refused; empty when it would not
    double progress = 0;    ///< from 0 to 1

    Sounds sounds;
    std::vector<Control> controls;
    bool takes_comment = false;
    std::string comment;
    bool tracked = false;  ///< whether `recentre` does anything

    std::shared_ptr<const Texts> texts;  ///< for the front end's own words; never null

    bool can_use(const Control& control) const;
    /// Whether any control is `for_experimenter`.
    bool is_scored() const;
};

/// Something that the subject or the experimenter does.
struct Input {
    enum class Kind {
        play,        ///< the button `index`: starts it, or switches to it in mid-sound
        stop,        ///< the next `play` begins at the start of the loop
        loop,        ///< repeats from `start_s` to `end_s`
        choose,      ///< the control `index` gets `chosen`, in place of what it had
        set,         ///< the scale or number `index` gets `number`; nothing clears it
        write,       ///< the control `index` gets `text`
        point,       ///< the control `index` gets whichever of `azimuth` and `elevation` is given
        point_head,  ///< the same, but the session fills in both from the tracker
        comment,     ///< the page's comment becomes `text`
        recentre,    ///< takes the way that the head points now as ahead
        next,        ///< stores the answer, if the page takes one, and goes on
    };
    Kind kind = Kind::next;
    std::size_t index = 0;
    std::vector<std::size_t> chosen{};
    std::optional<double> number{};
    std::string text{};
    std::optional<double> azimuth{}, elevation{};
    double start_s = 0, end_s = 0;

    bool operator==(const Input&) const = default;
};

/// An input that is not allowed now. Nothing has changed, and the message is a sentence for the
/// subject, in their language. Any other Error is for the experimenter, and may name conditions.
class ActionRefused : public Error {
public:
    using Error::Error;
};

/// The rules that hold on every page. Throws ActionRefused, and then changes nothing. Otherwise it
/// enters an answer, a comment or the limits of a loop in `page`. `play`, `stop`, `recentre` and
/// `next` are only checked, the last against `page.missing`. The rest is up to the caller.
void enter(Page& page, const Input& input);

/// Names the sounds that are not heard, or else the required controls that are not answered. Empty
/// if there are none.
std::string what_is_missing(const Page& page);

/// What the experimenter watches. It may name conditions.
struct Overview {
    std::string subject;
    std::size_t answers = 0;  ///< that are stored
    struct Head {
        std::string tracker;  ///< its description
        bool tracking = false;
        double yaw = 0, pitch = 0, roll = 0;
    };
    std::vector<Head> heads;
    std::string guard = "{}";      ///< Guard::status()
    std::vector<float> levels_db;  ///< each channel's recent peak, before the guard
    struct Entry {
        std::size_t trial = 0;  ///< counted from 1
        std::string kind, message;
    };
    std::vector<Entry> incidents;  ///< of this sitting, the present trial's too
};

/// What a front end talks to. It asks for `page()` after each input and some 20 times a second, and
/// the page may be a new one at any time. Call it from one thread at a time.
class PageSource {
public:
    PageSource() = default;
    PageSource(const PageSource&) = delete;
    PageSource& operator=(const PageSource&) = delete;
    virtual ~PageSource() = default;

    virtual Page page() = 0;
    /// The input is for the page that `page()` last gave. Throws ActionRefused. After any other
    /// Error, `next` may be sent again, and no answer is stored twice.
    virtual void act(const Input& input) = 0;
    virtual Overview overview() = 0;
};

}  // namespace pinna::listening
