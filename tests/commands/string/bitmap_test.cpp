#include "septet/commands/string/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"

#include "support/command_test.h"
#include "support/event_recorder.h"

namespace septet {
namespace {

using BitmapCommandTest = CommandTest;

TEST_F(BitmapCommandTest, SetbitPadsWithZerosAndReturnsTheOldBit) {
  EXPECT_EQ(run("SETBIT b 17 1"), ":0");
  EXPECT_EQ(run("GET b"), std::string("\0\0\x40", 3));
  EXPECT_EQ(run("GETBIT b 17"), ":1");
  EXPECT_EQ(run("GETBIT b 4294967295"), ":0");
  EXPECT_EQ(run("SETBIT b 17 0"), ":1");
  EXPECT_EQ(run("GETBIT b 17"), ":0");
}

TEST_F(BitmapCommandTest, IntegerIsSeenAsItsDigits) {
  run("SET n 12");
  EXPECT_EQ(run("BITCOUNT n"), ":6");
  EXPECT_EQ(run("BITOP OR copy n n"), ":2");
  EXPECT_EQ(run("INCR copy"), ":13");
  EXPECT_EQ(run("SETBIT n 6 1"), ":0");
  EXPECT_EQ(run("INCR n"), ":33");
}

TEST_F(BitmapCommandTest, BitcountTakesRangesOfBytesOrBits) {
  run("SET s foobar");
  EXPECT_EQ(run("BITCOUNT s"), ":26");
  EXPECT_EQ(run("BITCOUNT s 1 1"), ":6");
  EXPECT_EQ(run("BITCOUNT s 5 30 BIT"), ":17");
  EXPECT_EQ(run("BITCOUNT s -200 -100"), ":4");
  EXPECT_EQ(run("BITCOUNT s -100 -200"), ":0");
  EXPECT_EQ(run("BITCOUNT s -9223372036854775808 9223372036854775807"), ":26");
  EXPECT_EQ(run("BITCOUNT missing 0 -1"), ":0");
}

TEST_F(BitmapCommandTest, BitposFindsAZeroPastTheEndOnlyWithoutAnEndIndex) {
  run(R"(SET s "\xff\xff")");
  EXPECT_EQ(run("BITPOS s 0"), ":16");
  EXPECT_EQ(run("BITPOS s 0 1"), ":16");
  EXPECT_EQ(run("BITPOS s 0 0 -1"), ":-1");
  EXPECT_EQ(run("BITPOS s 0 2"), ":-1");
  EXPECT_EQ(run("BITPOS s 1 3 -1 BIT"), ":3");
  EXPECT_EQ(run("BITPOS missing 0"), ":0");
  EXPECT_EQ(run("BITPOS missing 1"), ":-1");
}

TEST_F(BitmapCommandTest, BitopReplacesItsDestination) {
  run("MSET a abc b A");
  run("RPUSH out x");
  run("EXPIRE out 100");
  EXPECT_EQ(run("BITOP XOR out a b"), ":3");
  EXPECT_EQ(run("GET out"), " bc");
  EXPECT_EQ(run("TTL out"), ":-1");
  EXPECT_EQ(run("BITOP AND a a b"), ":3");
  EXPECT_EQ(run("GET a"), std::string("A\0\0", 3));
  EXPECT_EQ(run("BITOP NOT out b"), ":1");
  EXPECT_EQ(run("GET out"), "\xbe");
  EXPECT_EQ(run("BITOP OR out missing"), ":0");
  EXPECT_EQ(run("EXISTS out"), ":0");
}

TEST_F(BitmapCommandTest, BitfieldRunsItsStepsInOrder) {
  EXPECT_EQ(run("BITFIELD b GET u8 0"), "[:0]");
  EXPECT_EQ(run("EXISTS b"), ":0");
  EXPECT_EQ(run("BITFIELD b SET u8 #1 200 GET i8 8 INCRBY u8 8 100"), "[:0, :-56, :44]");
  EXPECT_EQ(run("BITFIELD b OVERFLOW SAT INCRBY i8 8 100 OVERFLOW FAIL INCRBY i8 8 1"), "[:127, $-1]");
  EXPECT_EQ(run("BITFIELD b OVERFLOW SAT SET u2 0 -1"), "[:0]");
  EXPECT_EQ(run("BITFIELD_RO b GET u2 0 GET u16 8"), "[:3, :32512]");
  EXPECT_EQ(run("BITFIELD b"), "[]");
}

TEST_F(BitmapCommandTest, RefusalChangesNothing) {
  run("RPUSH l a");
  for (const Bytes line : {"SETBIT b 4294967296 1", "SETBIT b -1 1", "GETBIT b #1", "BITFIELD b SET u8 0 1 GET u8 #-1",
                           "BITFIELD b SET i64 #288230376151711744 1"}) {
    EXPECT_EQ(run(line), error(errors::kBadBitOffset)) << line;
  }
  for (const Bytes line : {"BITCOUNT b 0", "BITCOUNT b 0 1 NIBBLE", "BITPOS b 1 0 1 BIT x", "BITOP NAND b b",
                           "BITFIELD b SET u8 0", "BITFIELD b OVERFLOW"}) {
    EXPECT_EQ(run(line), error(errors::kSyntax)) << line;
  }
  for (const Bytes line : {"SETBIT l 0 1", "GETBIT l 0", "BITCOUNT l", "BITPOS l 0", "BITOP OR b l", "BITFIELD l"}) {
    EXPECT_EQ(run(line), error(errors::kWrongType)) << line;
  }
  EXPECT_EQ(run("SETBIT b 0 2"), error(errors::kBadBit));
  EXPECT_EQ(run("BITPOS b 2"), error(errors::kBitposBadBit));
  EXPECT_EQ(run("BITOP NOT b x y"), error(errors::kBitopNotSources));
  EXPECT_EQ(run("BITFIELD b SET u8 0 1 GET u64 0"), error(errors::kBadBitfieldType));
  EXPECT_EQ(run("BITFIELD b SET u8 0 1 OVERFLOW CLAMP"), error(errors::kBadOverflowType));
  EXPECT_EQ(run("BITFIELD_RO b SET u8 0 1"), error(errors::kBitfieldReadOnly));
  EXPECT_EQ(run("EXISTS b"), ":0");
}

TEST_F(BitmapCommandTest, AnnouncesOnlyRealChanges) {
  EventRecorder events(services().keyspace);
  for (const Bytes line : {"SETBIT b 0 0", "SETBIT b 0 1", "BITFIELD b SET u8 8 0", "BITFIELD b INCRBY u8 8 1"}) {
    run(line);
    EXPECT_EQ(events.take(), "setbit b") << line;
  }
  for (const Bytes line : {"SETBIT b 0 1", "BITFIELD b SET u8 8 1", "BITOP OR out missing"}) run(line);
  EXPECT_EQ(events.take(), "");
  run("BITOP NOT out b");
  run("BITOP NOT out missing");
  EXPECT_EQ(events.take(), "set out, del out");
}

}  // namespace
}  // namespace septet
