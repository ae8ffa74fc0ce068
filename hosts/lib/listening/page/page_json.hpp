// Pages and inputs as JSON, as docs/web-protocol.md describes them.
#pragma once

#include "io/json.hpp"
#include "listening/page/page.hpp"

namespace pinna::listening {

enum class Reader { subject, experimenter };

/// The subject's has no control that is `for_experimenter`. Neither has a control's `id`, nor the
/// page's serial and texts.
Json json_of(const Page& page, Reader reader);
Json json_of(const Overview& overview);

/// From an object with `action` and that action's keys. It may also hold `id` and `page`, which
/// are not read. Throws Error.
Input read_input(const JsonView& object);

/// Whether it is this reader's to send. The experimenter answers their own controls and no others,
/// and is the one who goes on from a page that has any.
bool may_send(Reader reader, const Page& page, const Input& input);

}  // namespace pinna::listening
