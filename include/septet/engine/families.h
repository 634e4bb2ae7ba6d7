#pragma once

namespace septet {

class CommandTable;

// Adds every family of this folder. Each file defines one function that returns its CommandFamily.
void add_command_families(CommandTable& table);

}  // namespace septet
