#include "septet/dispatch/command_table.h"
#include "septet/stats/latency_monitor.h"
#include "support/command_test.h"

namespace septet {
namespace {

TEST(HistogramTest, IsWithinAFewPercentAtEveryScale) {
  for (uint64_t value = 0; value < uint64_t{1} << Histogram::kValueBits; value += value / 7 + 1) {
    Histogram histogram;
    histogram.add(value);
    EXPECT_NEAR(histogram.percentile(50), value, static_cast<double>(value) / 32);
  }
}

TEST(HistogramTest, PercentilesAreRanks) {
  Histogram histogram;
  for (uint64_t value = 1; value <= 9; ++value) histogram.add(value);
  histogram.add(UINT64_MAX);
  EXPECT_EQ(histogram.percentile(0), 1);
  EXPECT_EQ(histogram.percentile(50), 5);
  EXPECT_EQ(histogram.percentile(90), 9);
  EXPECT_GT(histogram.percentile(100), uint64_t{1} << 43);
  EXPECT_EQ(histogram.count_up_to(3), 3);
  EXPECT_EQ(histogram.count(), 10);
}

class LatencyTest : public CommandTest {
 protected:
  // High, so that only the events that a test records are seen.
  LatencyTest() { run("CONFIG SET latency-monitor-threshold 60000"); }

  void spike(Bytes event, int64_t seconds) { services().latency.record(event, seconds * 1'000'000); }
};

TEST_F(LatencyTest, KeepsTheWorstOfEachSecond) {
  spike("command", 59);
  EXPECT_EQ(run("LATENCY LATEST"), "[]");
  spike("command", 90);
  spike("command", 70);
  advance(2s);
  spike("command", 60);
  EXPECT_EQ(run("LATENCY HISTORY command"), "[[:1700000000, :90000], [:1700000002, :60000]]");
  EXPECT_EQ(run("LATENCY LATEST"), "[[command, :1700000002, :60000, :90000]]");
  EXPECT_TRUE(
      run("LATENCY GRAPH command").starts_with("command - high 90000 ms, low 60000 ms (all time high 90000 ms)\n"));
  EXPECT_TRUE(run("LATENCY DOCTOR").starts_with("command: 2 latency spikes (average 75000 ms)"));
  EXPECT_EQ(run("LATENCY HISTORY other"), "[]");
  EXPECT_EQ(run("LATENCY GRAPH other"), "-ERR No samples available for event 'other'");
}

TEST_F(LatencyTest, HistoryIsBoundedAndResets) {
  for (int i = 0; i < 200; ++i) {
    spike("a", 60);
    advance(1s);
  }
  spike("b", 60);
  spike("c", 60);
  EXPECT_EQ(items("LATENCY HISTORY a").size(), 160);
  EXPECT_EQ(run("LATENCY RESET a a nothing"), ":1");
  EXPECT_EQ(run("LATENCY RESET"), ":2");
}

TEST_F(LatencyTest, SlowCommandIsAnEventWithoutTheSlowLog) {
  run("CONFIG SET latency-monitor-threshold 1 slowlog-log-slower-than -1");
  run("DEBUG SLEEP 0.003");
  EXPECT_EQ(items("LATENCY HISTORY command").size(), 1);
}

TEST_F(LatencyTest, HistogramCountsUpByPowersOfTwo) {
  for (const double micros : {0.5, 3.0, 3.5, 100.0}) {
    services().commands.find("get")->stats.histogram.add(static_cast<uint64_t>(micros * ticks_per_microsecond()));
  }
  EXPECT_EQ(run("LATENCY HISTOGRAM GET get set nonsense"),
            "[get, [calls, :4, histogram_usec, [:1, :1, :4, :3, :128, :4]]]");
  EXPECT_TRUE(run("LATENCY HISTOGRAM config").starts_with("[config|set, [calls, :1, "));
}

TEST_F(LatencyTest, TrackingFollowsItsSettings) {
  EXPECT_EQ(run("CONFIG GET latency-tracking-info-percentiles"), "[latency-tracking-info-percentiles, 50 99 99.9]");
  EXPECT_TRUE(run("CONFIG SET latency-tracking-info-percentiles 101").starts_with("-ERR"));
  run("CONFIG SET latency-tracking no latency-tracking-info-percentiles \"0.0 100\"");
  run("GET a");
  EXPECT_EQ(run("LATENCY HISTOGRAM get"), "[]");
  run("CONFIG SET latency-tracking yes");
  run("GET a");
  const std::string line = info("latency_percentiles_usec_get");
  EXPECT_TRUE(line.starts_with("p0="));
  EXPECT_NE(line.find(",p100="), std::string::npos);
}

}  // namespace
}  // namespace septet
