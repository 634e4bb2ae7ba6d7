#pragma once

#include "septet/dispatch/call.h"

namespace septet {

// Takes a database's number. `error` replaces the texts for a number that is not an int.
int64_t next_database_index(Arguments& args, Bytes error = {});

// Refuses an index that no database has.
Database& database_at(const Call& call, int64_t index);

}  // namespace septet
