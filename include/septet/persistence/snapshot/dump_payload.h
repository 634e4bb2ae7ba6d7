#pragma once

#include "septet/memory/buffer.h"
#include "septet/values/object.h"
#include "septet/values/packing_limits.h"

// What DUMP gives and RESTORE takes: one RDB value, then a version and a checksum.
namespace septet {

class RdbWriter;

Buffer dump_value(const ValkeyObject& object, bool compresses);
// Appends the version and the checksum to what `out` holds.
void seal_payload(RdbWriter& out, int version);

// The payload's version. 0 if that is unknown, or the checksum is wrong.
int payload_version(Bytes payload);
// All but the version and the checksum, of a payload that has a version.
Bytes payload_body(Bytes payload);
// For a payload that has a version. Throws rdb::FormatError.
OwnedObject restore_value(Bytes payload, Millis deadline, const PackingLimits& limits);

}  // namespace septet
