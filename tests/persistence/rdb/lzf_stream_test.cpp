#include "septet/persistence/rdb/lzf_stream.h"

#include <gtest/gtest.h>

#include "septet/persistence/rdb/rdb_reader.h"
#include "septet/persistence/rdb/rdb_writer.h"
#include "support/dump_shapes.h"

namespace septet {
namespace {

TEST(LzfStreamTest, StreamMayBeCutAtAnyOffset) {
  Random random(1);
  const std::string noise = incompressible_text(random, 400);
  const std::string text = noise + compressible_text(random, 400) + std::string(600, 'x') + noise;
  std::string packed(text.size(), '\0');
  packed.resize(LzfCompressor().compress(text, LzfCompressor::Kind::kText, packed.data()));
  ASSERT_NE(packed, "");

  for (size_t offset = 0; offset <= text.size(); ++offset) {
    Buffer joined;
    lzf::append_as_literals(joined, Bytes(text).substr(0, offset));
    ASSERT_EQ(joined.size(), lzf::size_as_literals(offset));
    lzf::append_from(joined, packed, text, offset);
    ASSERT_LE(joined.size(), lzf::size_as_literals(offset) + packed.size() + 1);

    RdbWriter out(false);
    out.byte(rdb::kCompressed);
    out.length(joined.size());
    out.length(text.size());
    out.buffer().append(joined.view());
    ASSERT_TRUE(RdbReader(out.buffer().view()).string() == text) << offset;
  }
}

}  // namespace
}  // namespace septet
