#pragma once

#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

/// What MUSHRA and BS.1116 share: sounds, the reference hidden among them, are rated on one scale
/// against the open reference.
class HiddenReference : public Procedure {
public:
    explicit HiddenReference(const Experiment& experiment);

    Trial arrange(const PlannedTrial& planned, Random& random) const override;
    int default_training() const override { return static_cast<int>(scenes_.size()); }
    void add_controls(Page& page, const Trial& trial) const override;
    Answer answer_on(const Page& page, const Trial& trial) const override;
    Answer stored_answer(const JsonView& line, const Trial& trial) const override;

protected:
    virtual RatingScale scale(const Texts& texts) const = 0;
    /// How many sounds have the scale's highest rating.
    static std::size_t count_best(const Page& page);
};

}  // namespace pinna::listening
