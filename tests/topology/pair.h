#pragma once

#include "topology/link.h"
#include "topology/workload.h"

namespace septet {

// A Septet primary, and a Septet replica that has caught up with it.
class PairTest : public testing::Test {
 protected:
  void SetUp() override {
    replica_.follow(link_.port());
    ASSERT_TRUE(catches_up(replica_, primary_));
    // The stream starts only once the primary has heard that the snapshot is loaded.
    primary_.order("SET first write");
    ASSERT_EQ(primary_.run("WAIT 1 0"), "1");
  }

  Instance primary_;
  Instance replica_;
  Link link_{primary_.port()};
  Workload workload_{primary_, replica_};
};

}  // namespace septet
