#pragma once

#include "septet/dispatch/services.h"
#include "septet/stats/info_text.h"

// The fields of each section of INFO. They keep Redis's order, since redis-cli takes the first match of a name.
// None takes time in proportion to the keyspace.
namespace septet::info_sections {

// info_process.cpp
void server(InfoText& info, Services& services);
void cpu(InfoText& info, Services& services);
void cluster(InfoText& info, Services& services);

// info_activity.cpp
void clients(InfoText& info, Services& services);
void stats(InfoText& info, Services& services);
void command_stats(InfoText& info, Services& services);
void error_stats(InfoText& info, Services& services);
void latency_stats(InfoText& info, Services& services);

// info_persistence.cpp
void persistence(InfoText& info, Services& services);

// info_replication.cpp
void replication(InfoText& info, Services& services);

// info_data.cpp
void memory(InfoText& info, Services& services);
void keyspace(InfoText& info, Services& services);
void table(InfoText& info, Services& services);

}  // namespace septet::info_sections
