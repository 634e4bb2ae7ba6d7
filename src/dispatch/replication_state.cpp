#include "septet/dispatch/replication_state.h"

#include "septet/base/errors/replication.h"

namespace septet {

Bytes ReplicationState::find_objection(uint64_t flags) const {
  if ((flags & kWrite) != 0 && !write_error.empty()) return write_error;
  return is_stale && (flags & kStale) == 0 ? errors::kPrimaryIsDown : Bytes();
}

}  // namespace septet
