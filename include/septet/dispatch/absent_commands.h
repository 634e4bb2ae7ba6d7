#pragma once

#include "septet/base/bytes.h"

// Files written for Redis may name what Septet lacks, and nothing is left open by that. Any other unknown name
// is a misspelling, which would leave the intended command open. Names are in lower case.
namespace septet {

// Whether Redis has this command, though the table may lack it wholly or in part.
bool may_be_absent(Bytes name);

// Whether a name such as "cluster|nodes" may be a subcommand that Redis or Valkey has, of a command that
// the table has only in part.
bool may_be_absent_subcommand(Bytes full_name);

}  // namespace septet
