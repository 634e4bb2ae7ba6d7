// Streams in RDB. Their reader and writer have files of their own.

#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/persistence/rdb/rdb_stream_loader.h"
#include "septet/persistence/rdb/rdb_stream_writer.h"

namespace septet {
namespace {

rdb::ValueType form_of_stream(const ValkeyObject& /*object*/) { return rdb::kStream2; }

void write_stream(RdbWriter& out, const ValkeyObject& object, rdb::ValueType /*form*/) {
  write_rdb_stream(out, object.structure<Stream>());
}

RdbFrozenValue freeze_stream(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto frozen = std::make_unique<FrozenStream>(object.structure<Stream>(), tally);
  auto write_part = [writer = RdbStreamWriter(head, *frozen)](RdbWriter& out) mutable { return writer.step(out); };
  return {std::move(frozen), write_part};
}

constexpr rdb::ValueType kStreamForms[] = {rdb::kStream2, rdb::kStream3, rdb::kStream};

class StreamLoader final : public RdbTypeLoader {
 public:
  using RdbTypeLoader::RdbTypeLoader;

 private:
  void read_head() override { stream_ = std::make_unique<RdbStreamLoader>(in_, type_, limits_); }
  bool run(Budget& budget) override { return stream_->run(budget); }

  void finish() override {
    builder_->assign(Type::kStream, stream_->finish());
    stream_.reset();
  }

  std::unique_ptr<RdbStreamLoader> stream_;
};

}  // namespace

constinit const RdbCodec kStreamCodec{
    .form_of = form_of_stream,
    .write = write_stream,
    .freeze = freeze_stream,
    .loaded_forms = kStreamForms,
    .make_loader = make_rdb_loader<StreamLoader>,
};

}  // namespace septet
