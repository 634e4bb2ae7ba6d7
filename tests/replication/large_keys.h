#pragma once

#include <fmt/core.h>

#include <map>
#include <set>

#include "replication/fixture.h"
#include "septet/keyspace/keyspace.h"
#include "septet/persistence/snapshot/rdb_large_value_writer.h"
#include "support/request_drawer.h"

namespace septet {

// Two large values of each family in database 0 of a site, and requests that are likely to change them.
class LargeKeys final : public RequestDrawer {
 public:
  LargeKeys(Site& site, Random& random, const Clock& clock) : RequestDrawer(random, clock), site_(site) {
    for (const char* family : {"string", "bitmap", "list", "set", "sorted-set", "geo", "hash", "exhash", "stream"}) {
      const std::string payload = make_payload(family);
      for (const char* number : {"1", "2"}) payloads_[std::string(family) + number] = payload;
    }
  }

  // Replaces all data by these values, and some small ones.
  void reset() {
    site_.run("FLUSHALL");
    for (const auto& [name, payload] : payloads_) ASSERT_EQ(call({"RESTORE", name, "0", payload}), kOk);
    for (int index = 0; index < 30; ++index) call({"SET", fmt::format("small{}", index), "text"});
  }

  // Notes which of the keys hold a large value that the running snapshot of `saver` has yet to finish.
  void find_unsaved(Keyspace& saver) {
    unsaved_.clear();
    for (const auto& row : payloads_) {
      const ValkeyObject* object = saver.database(0).find_stored(Key(row.first));
      if (object == nullptr || !RdbLargeValueWriter::is_large(*object)) continue;
      if (saver.is_unsaved(*object) || object->is_frozen()) unsaved_.insert(row.first);
    }
  }

  const std::set<std::string>& unsaved() const { return unsaved_; }

 private:
  std::string call(const Strings& words) { return site_.requester()(words); }

  // The first few elements are the digits that requests name. Two are too long to be written in one step.
  std::string element(int index) {
    if (index < 4) return std::to_string(index);
    return fmt::format("{:.<{}x}", random_(), index % 100 == 50 ? 20'000 : 500);
  }

  std::string make_payload(const std::string& family) {
    for (int index = 0; index < 200; ++index) {
      const std::string text = element(index);
      const std::string number = std::to_string(index);
      if (family == "string" || family == "bitmap") call({"APPEND", family, text});
      if (family == "list") call({"RPUSH", family, text, number});
      if (family == "set") call({"SADD", family, text});
      if (family == "sorted-set") call({"ZADD", family, number, text});
      if (family == "geo") call({"GEOADD", family, std::to_string(index % 50), std::to_string(index % 60), text});
      if (family == "hash") call({"HSET", family, number, text});
      if (family == "exhash") call({"EXHSET", family, number, text});
      if (family == "stream") call({"XADD", family, std::to_string(index + 1), "field", text});
    }
    if (family == "hash") site_.run("HPEXPIRE hash 1000000 FIELDS 2 1 2");
    if (family == "exhash") site_.run("EXHPEXPIRE exhash 1 1000000");
    if (family == "stream") {
      site_.run("XGROUP CREATE stream 1 0");
      site_.run("XREADGROUP GROUP 1 1 COUNT 150 STREAMS stream >");
    }
    return call({"DUMP", family});
  }

  std::string draw_key(const CommandEntry& command) override {
    if (random_.below(10) == 0) return fmt::format("small{}", random_.below(40));
    const auto any_key = [&] { return std::next(payloads_.begin(), random_.below(payloads_.size()))->first; };
    std::string key;
    for (int tries = 0; tries < 3 && !unsaved_.contains(key); ++tries) {
      key = command.group == "generic" ? any_key() : RequestDrawer::draw_key(command);
    }
    if (command.group == "string" && !unsaved_.contains(key)) key = one_of({"bitmap1", "bitmap2"});
    last_key_ = key;
    return key;
  }

  std::string draw_value(const CommandEntry& command, Bytes name) override {
    if (name == "db" || name == "destination-db" || name == "index2") return one_of({"0", "1", "2"});
    if (name == "index1") return "0";
    if (name == "serialized-value") return payloads_.at(one_of({"list1", "string1"}));
    if (name == "value" && command.name == "delifeq") return call({"GET", last_key_});
    if ((name == "member" || name == "field") && random_.below(3) == 0) return std::to_string(random_.below(400));
    if (name == "last-id") return one_of({"1", "300", "99999999999999"});
    if (name == "offset" && command.group != "generic") return one_of({"1", "4095", "100000", "150000"});
    if (name == "threshold" || name == "stop") return one_of({"1", "90", "190"});
    return RequestDrawer::draw_value(command, name);
  }

  Site& site_;
  std::map<std::string, std::string> payloads_;  // by key
  std::set<std::string> unsaved_;
  std::string last_key_;
};

}  // namespace septet
