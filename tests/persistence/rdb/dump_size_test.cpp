// What can be compressed is small in a dump, and loads back as it was.

#include <fmt/core.h>

#include "support/disk_test.h"
#include "support/dump_shapes.h"

namespace septet {
namespace {

class DumpSizeTest : public DiskTest {
 protected:
  // Also expects the file to load back equal.
  size_t saved_size(Bytes compression = "yes") {
    run(fmt::format("CONFIG SET rdbcompression {}", compression));
    EXPECT_EQ(run("SAVE"), kOk);
    EXPECT_EQ(first_difference(data(), restart().data()), "");
    return folder_.read("dump.rdb").size();
  }

  Random random_{1};
};

TEST_F(DumpSizeTest, EachShapeShrinksUnlessCompressionIsOff) {
  for (const DumpShape& shape : compressible_shapes()) {
    SCOPED_TRACE(shape.key);
    run("FLUSHALL");
    for (const Strings& request : shape.requests) ASSERT_NE(run_words(request)[0], '-');
    const size_t plain_size = saved_size("no");
    // A number is not stored as text.
    const std::string& last_word = shape.requests.back().back();
    EXPECT_TRUE(parse_integer(last_word) || folder_.read("dump.rdb").find(last_word) != std::string::npos);
    EXPECT_LT(saved_size() * 100, plain_size * shape.most_percent);
  }
}

TEST_F(DumpSizeTest, RandomStringIsNoLargerThanWithoutCompression) {
  run_words({"SET", "random", incompressible_text(random_, 300'000)});
  run_words({"SET", "all but random", incompressible_text(random_, 300'000) + std::string(1000, 'x')});
  EXPECT_LE(saved_size(), saved_size("no"));
}

TEST_F(DumpSizeTest, RandomValuesLeaveOthersCompressed) {
  // Of the same size as the others, ten times as many, and in no order.
  for (int index = 0; index < 3300; ++index) {
    const bool is_random = index % 11 != 0;
    run_words({"SET", std::to_string(index), is_random ? incompressible_text(random_, 500) : std::string(500, 'x')});
  }
  EXPECT_GT(saved_size("no") - saved_size(), 300 * 480 * 9 / 10);
}

TEST_F(DumpSizeTest, RandomStartOfAStringLeavesItsEndCompressed) {
  run_words({"SET", "key", incompressible_text(random_, 3 * kMiB) + std::string(2 * kMiB, 'x')});
  EXPECT_LT(saved_size(), 3 * kMiB + 200 * kKiB);
}

TEST_F(DumpSizeTest, RandomValuesLeaveKeysAndOtherSizesCompressed) {
  for (int index = 0; index < 2000; ++index) {
    run_words({"SET", fmt::format("{:k<100}", index), incompressible_text(random_, 100)});
  }
  for (int index = 0; index < 10; ++index) run_words({"SET", std::to_string(index), std::string(5000, 'x')});
  EXPECT_GT(saved_size("no") - saved_size(), 2000 * 80 + 10 * 4900);
}

TEST_F(DumpSizeTest, TinyCollectionTakesTheShorterForm) {
  // With the type's byte, and without the 10 bytes of version and checksum.
  constexpr std::pair<Bytes, size_t> kCases[] = {
      {"RPUSH k a b", 6},         {"RPUSH k 1234567890123456789 -1234567890123456789", 31},
      {"HSET k f v", 6},          {"HSET k f 1234567890123456789", 22},
      {"SADD k 1 2", 6},          {"SADD k 1234567890123456789 -1234567890123456789", 26},
      {"ZADD k 1 a 2 b 3 c", 24},
  };
  for (const auto& [line, size] : kCases) {
    run("DEL k");
    run(line);
    EXPECT_EQ(run("DUMP k").size() - 10, size) << line;
    saved_size();
  }
}

}  // namespace
}  // namespace septet
