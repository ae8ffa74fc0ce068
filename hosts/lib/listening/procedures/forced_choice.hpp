#pragma once

#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

/// A procedure in which the subject chooses one of a few answers.
class ForcedChoice : public Procedure {
public:
    using Procedure::Procedure;

    void add_controls(Page& page, const Trial& trial) const override;
    bool is_answered_at_once() const override { return true; }
    Answer answer_on(const Page& page, const Trial& trial) const override;
    Answer stored_answer(const JsonView& line, const Trial& trial) const override;

protected:
    /// The answers as they are stored: unless overridden, the letters.
    virtual std::vector<std::string> choices(const Trial& trial) const;
    /// One of them as the subject reads it.
    virtual std::string wording_of(const std::string& choice, const Texts&) const { return choice; }
    /// The right answer with this probability, or else any other.
    Answer right_with(double probability, const Trial& trial, Random& random) const;
};

/// Makes `label` the right answer: it has the trial's value at `vary`, and the others `standard`.
void set_odd_one(Trial& trial, const std::string& label, const std::string& vary, double standard);

}  // namespace pinna::listening
