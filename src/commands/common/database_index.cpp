#include "septet/commands/common/database_index.h"

#include "septet/commands/common/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"

namespace septet {

int64_t next_database_index(Arguments& args, Bytes error) {
  return args.next_integer_between(INT32_MIN, INT32_MAX, error);
}

Database& database_at(const Call& call, int64_t index) {
  Keyspace& keyspace = call.server.keyspace;
  if (index < 0 || static_cast<size_t>(index) >= keyspace.database_count()) refuse(errors::kDatabaseOutOfRange);
  return keyspace.database(index);
}

}  // namespace septet
