#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/hiredis_client.h"
#include "support/server_process.h"

namespace septet {

// The real server with its default settings, and one client.
class RunningServerTest : public testing::Test {
 protected:
  ServerProcess server_;
  HiredisClient client_{server_.port()};
};

}  // namespace septet
