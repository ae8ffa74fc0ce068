#pragma once

#include "listening/design/experiment.hpp"

namespace pinna::listening {

/// A whole experiment file: its subjects, and its parts, each of which is an experiment of its own.
/// A file without "parts" has one part, with no name. Everything throws Error.
class Study {
public:
    /// Reads a file, or the shipped example of that name.
    explicit Study(const std::filesystem::path& file);

    const JsonView& written() const { return written_; }
    /// Of a webMUSHRA file: what is left out, or done otherwise.
    const std::vector<std::string>& warnings() const { return warnings_; }
    /// As written.
    const std::vector<std::string>& parts() const { return names_; }
    /// Places among `parts`, in the order in which a subject gets them.
    std::vector<std::size_t> order_of_parts(const std::string& subject, int number) const;
    bool has_latin_parts() const;
    Experiment experiment(std::size_t part, const std::string& subject) const;

    /// Those of the table of subjects, if there is one.
    std::vector<std::string> subjects() const;
    /// JSON: "subject", and the other fields of their row. Refuses one whom the table lacks.
    std::string fields_of(const std::string& subject) const;
    /// Their row of the Latin squares, from 1, if a table gives it.
    std::optional<int> number_of(const std::string& subject) const;

private:
    struct Group {
        std::vector<std::size_t> parts;
        Order order = Order::written;
    };
    void read_subjects();
    void read_part(const JsonView& node, Group& group);
    const JsonView& row_of(const std::string& subject) const;

    std::vector<std::string> warnings_;
    JsonView written_;
    std::vector<std::string> names_;
    std::vector<JsonView> documents_;
    std::vector<Group> groups_;
    std::vector<JsonView> subjects_;
};

}  // namespace pinna::listening
