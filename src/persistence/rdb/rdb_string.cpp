// Strings in RDB.

#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/values/frozen_string.h"
#include "septet/values/string.h"

namespace septet {
namespace {

rdb::ValueType form_of_string(const ValkeyObject& /*object*/) { return rdb::kString; }

void write_string(RdbWriter& out, const ValkeyObject& object, rdb::ValueType /*form*/) {
  out.string(StringView(object).bytes());
}

RdbFrozenValue freeze_string(const ValkeyObject& object, FrozenTally& tally, RdbWriter& /*head*/) {
  auto frozen = std::make_unique<FrozenString>(object.share_payload(), tally);
  const auto read = [&text = *frozen](size_t offset, size_t size) { return text.read(offset, size); };
  auto string = std::make_unique<RdbLongString>(frozen->size(), read);
  return {.frozen = std::move(frozen), .string = std::move(string)};
}

constexpr rdb::ValueType kStringForms[] = {rdb::kString};

class StringLoader final : public RdbTypeLoader {
 public:
  using RdbTypeLoader::RdbTypeLoader;

 private:
  static constexpr size_t kStringPiece = 64 * kKiB;

  void read_head() override {
    const RdbReader::StringHead head = in_.string_head();
    if (head.is_encoded || head.size <= kStringPiece) return String(*builder_).set(in_.finish_string(head));
    in_.expect(head.size);
    builder_->assign(Type::kString, Encoding::kRaw, head.size);
    parts_left_ = (head.size + kStringPiece - 1) / kStringPiece;
  }

  // The first piece is the short one.
  void read_part() override {
    const size_t size = builder_->object().payload().size();
    const size_t end = size - (parts_left_ - 1) * kStringPiece;
    const size_t start = end - std::min(end, kStringPiece);
    copy_bytes(builder_->splice(start, end - start, end - start), in_.take(end - start));
  }
};

}  // namespace

constinit const RdbCodec kStringCodec{
    .form_of = form_of_string,
    .write = write_string,
    .freeze = freeze_string,
    .loaded_forms = kStringForms,
    .make_loader = make_rdb_loader<StringLoader>,
};

}  // namespace septet
