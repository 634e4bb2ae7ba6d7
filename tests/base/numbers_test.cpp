#include "septet/base/numbers.h"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <limits>

#include "septet/base/random.h"

namespace septet {
namespace {

TEST(NumbersTest, IntegersOfEveryWidthReadBack) {
  Random random(1);
  for (int i = 0; i < 20000; ++i) {
    const int64_t number = static_cast<int64_t>(random()) >> random.below(64);
    ASSERT_EQ(NumberText(number).view(), std::to_string(number));
    ASSERT_EQ(parse_integer(std::to_string(number)), number);
  }
  EXPECT_EQ(parse_integer("9223372036854775807"), INT64_MAX);
  EXPECT_EQ(parse_integer("-9223372036854775808"), INT64_MIN);
}

TEST(NumbersTest, IntegersHaveOneSpelling) {
  for (const Bytes text : {"", "-", "-0", "00", "01", "-01", "+1", " 1", "1 ", "1.0", "1e3", "0x1", "1:", "/1", "--1",
                           "9223372036854775808", "-9223372036854775809", "18446744073709551617"}) {
    EXPECT_EQ(parse_integer(text), std::nullopt) << text;
  }
  EXPECT_EQ(parse_integer(Bytes("1\0", 2)), std::nullopt);
}

TEST(NumbersTest, UnsignedNumbersSpanSixtyFourBits) {
  EXPECT_EQ(parse_unsigned("0"), 0U);
  EXPECT_EQ(parse_unsigned("18446744073709551615"), UINT64_MAX);
  for (const Bytes text : {"", "-1", "1x", " 1", "18446744073709551616"}) {
    EXPECT_EQ(parse_unsigned(text), std::nullopt) << text;
  }
}

TEST(NumbersTest, FloatsTakeWhatStrtodTakes) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const std::pair<Bytes, double> cases[] = {{"0", 0},           {"+1.5", 1.5},       {".5", 0.5},
                                            {"5.", 5},          {"1E3", 1000},       {"0x10", 16},
                                            {"inf", kInfinity}, {"+inf", kInfinity}, {"-Infinity", -kInfinity}};
  for (const auto& [text, value] : cases) {
    EXPECT_EQ(parse_double(text), value) << text;
    EXPECT_EQ(parse_long_double(text), value) << text;
  }
  EXPECT_EQ(parse_double("5e-324"), std::numeric_limits<double>::denorm_min());
  EXPECT_TRUE(std::signbit(parse_double("-0").value_or(0)));
}

TEST(NumbersTest, FloatsRefuseNanSpacesAndOverflow) {
  for (const Bytes text : {"", " 1", "1 ", "nan", "-nan", "1e", "e1", ".", "1.2.3", "1e99999", "1e-99999"}) {
    EXPECT_EQ(parse_double(text), std::nullopt) << text;
    EXPECT_EQ(parse_long_double(text), std::nullopt) << text;
  }
  EXPECT_EQ(parse_double("1e309"), std::nullopt);
  EXPECT_EQ(parse_double(Bytes("1\0", 2)), std::nullopt);
}

// Each text is what ZSCORE answers in Redis 7.4.1.
TEST(NumbersTest, DoublesAreLaidOutAsScores) {
  const std::pair<double, Bytes> cases[] = {
      {0, "0"},
      {1, "1"},
      {-1.5, "-1.5"},
      {0.1, "0.1"},
      {3.14159, "3.14159"},
      {100000, "100000"},
      {1e15, "1000000000000000"},
      {1e17, "100000000000000000"},
      {1e18, "1000000000000000000"},
      {4e18, "4000000000000000000"},
      {5e18, "5e+18"},
      {1e19, "1e+19"},
      {1.5e300, "1.5e+300"},
      {1.2345678901234567e22, "12345678901234568000000"},
      {1.2345678901234567e25, "1.2345678901234566e+25"},
      {0.001, "0.001"},
      {0.00001, "0.00001"},
      {0.000001, "0.000001"},
      {1e-7, "1e-7"},
      {0.0001234, "1.234e-4"},
      {0.00001234, "1.234e-5"},
      {0.001234567, "0.001234567"},
      {0.0001234567, "1.234567e-4"},
      {1234.5678901, "1234.5678901"},
      {12345.678901, "12345.678901"},
      {12345.6789012, "1.23456789012e+4"},
      {123456789.125, "123456789.125"},
      {5e-324, "5e-324"},
      {1.7976931348623157e308, "1.7976931348623157e+308"},
      {HUGE_VAL, "inf"},
      {-HUGE_VAL, "-inf"},
  };
  for (const auto& [value, text] : cases) EXPECT_EQ(NumberText(value).view(), text);
}

TEST(NumbersTest, EveryDoubleReadsBack) {
  Random random(2);
  for (int i = 0; i < 50000; ++i) {
    const double near_one = std::ldexp(static_cast<double>(random() >> random.below(64)), i % 120 - 90);
    const double value = i % 2 == 0 ? std::bit_cast<double>(random()) : near_one;
    if (std::isnan(value)) continue;
    ASSERT_EQ(parse_double(NumberText(value).view()), value) << NumberText(value).view();
  }
}

TEST(NumbersTest, LongDoublesArePlainDecimals) {
  EXPECT_EQ(format_long_double(10.5L + 0.1L), "10.6");
  EXPECT_EQ(format_long_double(5000), "5000");
  EXPECT_EQ(format_long_double(1e18L), "1000000000000000000");
  EXPECT_EQ(format_long_double(-1e-30L), "0");
  constexpr long double kLowest = std::numeric_limits<long double>::lowest();
  EXPECT_EQ(parse_long_double(format_long_double(kLowest)), kLowest);
}

}  // namespace
}  // namespace septet
