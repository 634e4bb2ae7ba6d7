#include "septet/persistence/snapshot/dump_payload.h"

#include "septet/persistence/rdb/crc64.h"
#include "septet/persistence/snapshot/rdb_value_loader.h"

namespace septet {
namespace {

constexpr size_t kPayloadFooterSize = sizeof(uint16_t) + sizeof(uint64_t);

int stated_version(Bytes payload) { return load<uint16_t>(payload.end() - kPayloadFooterSize); }

}  // namespace

Buffer dump_value(const ValkeyObject& object, bool compresses) {
  const RdbCodec& codec = *value_type(object.type()).rdb;
  const rdb::ValueType type = codec.form_of(object);
  RdbWriter out(compresses);
  out.byte(type);
  codec.write(out, object, type);
  seal_payload(out, type == rdb::kExpiringHash ? rdb::kFieldDeadlinesVersion : rdb::kUsualVersion);
  return std::move(out.buffer());
}

void seal_payload(RdbWriter& out, int version) {
  out.fixed(static_cast<uint16_t>(version));
  out.fixed(crc64(0, out.buffer().view()));
}

int payload_version(Bytes payload) {
  if (payload.size() < kPayloadFooterSize || !rdb::is_known_version(stated_version(payload))) return 0;
  const Bytes checked = payload.substr(0, payload.size() - sizeof(uint64_t));
  return crc64(0, checked) == load<uint64_t>(checked.end()) ? stated_version(payload) : 0;
}

Bytes payload_body(Bytes payload) { return payload.substr(0, payload.size() - kPayloadFooterSize); }

OwnedObject restore_value(Bytes payload, Millis deadline, const PackingLimits& limits) {
  RdbReader in(payload_body(payload));
  RdbValueLoader loader(in, limits);
  loader.begin(stated_version(payload), in.byte(), {}, deadline);
  Budget budget = Budget::unlimited();
  loader.run(budget);
  OwnedObject object = loader.finish();
  if (object == nullptr) throw rdb::FormatError("the collection is empty");
  return object;
}

}  // namespace septet
