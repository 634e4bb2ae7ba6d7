#pragma once

#include "septet/dispatch/command_table.h"
#include "septet/resp/reply.h"

// A row of the command table in the shapes of COMMAND's replies.
namespace septet {

// One item of COMMAND INFO.
void reply_command_info(Reply& reply, const CommandEntry& command);
// One value of COMMAND DOCS.
void reply_command_docs(Reply& reply, const CommandEntry& command);
// The flags of a key specification.
void reply_key_use(Reply& reply, uint16_t use, bool is_variable = false);

}  // namespace septet
