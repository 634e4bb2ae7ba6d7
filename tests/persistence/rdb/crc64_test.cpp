#include "septet/persistence/rdb/crc64.h"

#include <gtest/gtest.h>

#include "septet/base/random.h"

namespace septet {
namespace {

TEST(Crc64Test, GivesTheCheckValueOfItsPolynomial) { EXPECT_EQ(crc64(0, "123456789"), 0xe9c6d914c4b8d9caU); }

TEST(Crc64Test, EveryLengthAndSplitAgreesWithByteByByte) {
  Random random(1);
  std::string text;
  uint64_t expected = 0;
  for (size_t size = 0; size < 1000; ++size) {
    const size_t split = random.below(size + 1);
    ASSERT_EQ(crc64(crc64(0, Bytes(text).substr(0, split)), Bytes(text).substr(split)), expected);
    ASSERT_EQ(portable_crc64(0, text), expected);
    text += static_cast<char>(random());
    expected = portable_crc64(expected, Bytes(text).substr(size));
  }
}

}  // namespace
}  // namespace septet
