#include "septet/dispatch/absent_commands.h"

#include <algorithm>

namespace septet {
namespace {

bool is_partial_command(Bytes name) { return name == "cluster" || name == "debug" || name == "module"; }

}  // namespace

bool may_be_absent(Bytes name) {
  // These are for clusters, and for Redis's own tests.
  constexpr Bytes kNames[] = {"asking", "readonly", "readwrite", "restore-asking", "pfdebug", "pfselftest"};
  return is_partial_command(name) || std::find(std::begin(kNames), std::end(kNames), name) != std::end(kNames);
}

bool may_be_absent_subcommand(Bytes full_name) {
  return is_partial_command(full_name.substr(0, full_name.find('|'))) || full_name == "script|show";
}

}  // namespace septet
