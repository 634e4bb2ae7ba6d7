#include "septet/values/bits.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "septet/base/random.h"

namespace septet {
namespace {

// Random bytes, or a run of zeros or ones with a few exceptions.
std::string random_bitmap(Random& random, size_t size) {
  const uint64_t kind = random.below(3);
  std::string text(size, kind == 0 ? '\0' : '\xff');
  if (kind == 2) std::generate(text.begin(), text.end(), [&] { return static_cast<char>(random()); });
  for (uint64_t n = random.below(3); n > 0 && size > 0; --n) bits::flip(text.data(), random.below(size * 8));
  return text;
}

TEST(BitsTest, FirstBitIsTheMostSignificant) {
  EXPECT_TRUE(bits::get("\x80", 0));
  EXPECT_TRUE(bits::get("\x01\x01", 15));
  EXPECT_FALSE(bits::get("\x7f", 0));
  EXPECT_FALSE(bits::get("\xff", 8));
}

TEST(BitsTest, CountAndFindAgreeWithALoopOverBits) {
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    const std::string text = random_bitmap(random, 1 + random.below(round % 4 == 0 ? 2000 : 4));
    const uint64_t first = random.below(text.size() * 8);
    const bits::Range range{first, first + random.below(text.size() * 8 - first)};
    uint64_t ones = 0;
    std::optional<uint64_t> first_zero;
    std::optional<uint64_t> first_one;
    for (uint64_t i = range.last + 1; i-- > range.first;) {
      ones += bits::get(text, i) ? 1 : 0;
      (bits::get(text, i) ? first_one : first_zero) = i;
    }
    ASSERT_EQ(bits::count_ones(text, range), ones) << round;
    ASSERT_EQ(bits::find(text, range, false), first_zero) << round;
    ASSERT_EQ(bits::find(text, range, true), first_one) << round;
  }
}

TEST(BitsTest, CombineAgreesWithALoopOverBytes) {
  Random random(2);
  for (int round = 0; round < 400; ++round) {
    const auto operation = static_cast<bits::Operation>(round % 4);
    std::vector<std::string> texts(operation == bits::Operation::kNot ? 1 : 1 + random.below(4));
    size_t size = 0;
    for (std::string& text : texts) {
      text = random_bitmap(random, random.below(round < 40 ? 40000 : 70));
      size = std::max(size, text.size());
    }
    std::string expected(size, operation == bits::Operation::kAnd ? '\xff' : '\0');
    for (std::string text : texts) {
      text.resize(size);
      for (size_t i = 0; i < size; ++i) {
        if (operation == bits::Operation::kAnd) expected[i] &= text[i];
        if (operation == bits::Operation::kOr) expected[i] |= text[i];
        if (operation == bits::Operation::kXor) expected[i] ^= text[i];
        if (operation == bits::Operation::kNot) expected[i] = static_cast<char>(~text[i]);
      }
    }
    std::string result(size, '?');
    bits::combine(operation, std::vector<Bytes>(texts.begin(), texts.end()), result);
    ASSERT_TRUE(result == expected) << round;
  }
}

TEST(BitsTest, FieldChangesItsOwnBitsOnly) {
  Random random(3);
  for (int round = 0; round < 5000; ++round) {
    const bool is_signed = round % 2 == 0;
    const bits::Field field{random.below(32), static_cast<unsigned>(1 + random.below(is_signed ? 64 : 63)), is_signed};
    const int64_t value = *field.fit(random(), bits::Overflow::kWrap);
    std::string text = random_bitmap(random, 12);
    std::string expected = text;
    for (unsigned i = 0; i < field.width; ++i) {
      const bool bit = (value >> (field.width - 1 - i) & 1) != 0;
      if (bits::get(expected, field.offset + i) != bit) bits::flip(expected.data(), field.offset + i);
    }
    field.write(text.data(), value);
    ASSERT_EQ(text, expected) << round;
    ASSERT_EQ(field.read(text), value) << round;
  }
}

TEST(BitsTest, FieldPastTheEndReadsZeros) { EXPECT_EQ((bits::Field{4, 8, false}.read("\xff")), 0xf0); }

TEST(BitsTest, FieldOverflowsAsAsked) {
  const bits::Field i8{0, 8, true};
  const bits::Field u63{0, 63, false};
  const bits::Field i64{0, 64, true};
  EXPECT_EQ(i8.fit(128, bits::Overflow::kWrap), -128);
  EXPECT_EQ(i8.fit(128, bits::Overflow::kSaturate), 127);
  EXPECT_EQ(i8.fit(-129, bits::Overflow::kSaturate), -128);
  EXPECT_EQ(i8.fit(-128, bits::Overflow::kFail), -128);
  EXPECT_EQ(i8.fit(-129, bits::Overflow::kFail), std::nullopt);
  EXPECT_EQ(u63.fit(-1, bits::Overflow::kWrap), INT64_MAX);
  EXPECT_EQ(u63.fit(-1, bits::Overflow::kSaturate), 0);
  EXPECT_EQ(i64.fit(__int128_t{INT64_MAX} + 1, bits::Overflow::kWrap), INT64_MIN);
  EXPECT_EQ(i64.fit(__int128_t{INT64_MIN} - 1, bits::Overflow::kSaturate), INT64_MIN);
}

}  // namespace
}  // namespace septet
