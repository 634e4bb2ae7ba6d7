#pragma once

#include <bit>
#include <cstdint>
#include <stdexcept>

#include "septet/base/bytes.h"

// The numbers of Redis's RDB format:
//
//   file     | "REDIS" version: 4 digits | opcode or entry ... | kEnd | CRC64: 8 B |
//   entry    | type | key: string | value |          after the opcodes for its deadline and use
//   payload  | type | value | version: 2 B | CRC64: 8 B |          of DUMP and RESTORE
namespace septet::rdb {

static_assert(std::endian::native == std::endian::little, "fixed-size numbers are copied as they are");

constexpr Bytes kMagic = "REDIS";
constexpr int kUsualVersion = 10;  // the newest that Redis 7.0 loads
constexpr int kFieldDeadlinesVersion = 12;
constexpr int kNewestVersion = 12;
constexpr int kFirstChecksumVersion = 5;

// Valkey 9 has its own line of versions, with three digits.
constexpr Bytes kValkeyMagic = "VALKEY";
constexpr int kValkeyVersion = 80;

constexpr bool is_known_version(int64_t version) {
  return (version >= 1 && version <= kNewestVersion) || version == kValkeyVersion;
}

enum ValueType : uint8_t {
  kString = 0,
  kList = 1,
  kSet = 2,
  kSortedSetOfText = 3,
  kHash = 4,
  kSortedSet = 5,
  kModule = 7,
  kHashZipmap = 9,
  kListZiplist = 10,
  kSetIntset = 11,
  kSortedSetZiplist = 12,
  kHashZiplist = 13,
  kListOfZiplists = 14,
  kStream = 15,
  kHashListpack = 16,
  kSortedSetListpack = 17,
  kListOfListpacks = 18,
  kStream2 = 19,
  kSetListpack = 20,
  kStream3 = 21,
  kEarlyExpiringHash = 22,  // from Redis 7.4's release candidates; Valkey gives the number another layout
  kEarlyExpiringHashListpack = 23,
  kExpiringHash = 24,
  kExpiringHashListpack = 25,
};

enum Opcode : uint8_t {
  kSlotImport = 243,
  kSlotInfo = 244,
  kFunction = 245,
  kEarlyFunction = 246,
  kModuleAux = 247,
  kIdleSeconds = 248,
  kFrequency = 249,
  kAux = 250,
  kResizeDatabase = 251,
  kDeadlineMillis = 252,
  kDeadlineSeconds = 253,
  kSelectDatabase = 254,
  kEnd = 255,
};

// The first byte of a length, or of a string. Lengths are big-endian.
enum LengthPrefix : uint8_t {
  kLength14 = 0x40,
  kLength32 = 0x80,
  kLength64 = 0x81,
  kInteger8 = 0xc0,
  kInteger16 = 0xc1,
  kInteger32 = 0xc2,
  kCompressed = 0xc3,
};

// What a node of kListOfListpacks holds.
enum ListNode : uint8_t { kOneElementNode = 1, kListpackNode = 2 };

// Each item of a module's value starts with one of these.
enum ModuleItem : uint8_t { kModuleEnd = 0, kModuleUnsigned = 2, kModuleString = 5 };

// A module's type is nine of these letters, six bits each, and a version of ten bits.
constexpr Bytes kModuleLetters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr int kModuleVersionBits = 10;

constexpr uint64_t module_id(Bytes name) {
  uint64_t id = 0;
  for (const char letter : name) id = id << 6 | kModuleLetters.find(letter);
  return id << kModuleVersionBits;
}

constexpr uint64_t kTairHashId = module_id("tairhash-");

// Bytes that are no valid RDB. The text gives the cause; whoever catches it adds the place.
class FormatError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace septet::rdb
