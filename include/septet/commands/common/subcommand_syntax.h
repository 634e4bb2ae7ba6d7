#pragma once

#include "septet/commands/common/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"

namespace septet {

// For a subcommand whose arguments pass its arity, and yet fit none of its forms.
[[noreturn]] inline void refuse_subcommand_syntax(const Call& call) {
  refuse(errors::kSubcommandSyntax, call.args.words()[1].text, to_upper(call.command.parent->name));
}

inline void expect_arguments_at_most(const Call& call, size_t most) {
  if (call.args.left() > most) refuse_subcommand_syntax(call);
}

}  // namespace septet
