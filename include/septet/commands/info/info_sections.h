#pragma once

#include "septet/commands/info/info.h"

// The fields that the commands layer gives to each section of INFO.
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

// info_data.cpp
void memory(InfoText& info, Services& services);
void keyspace(InfoText& info, Services& services);
void table(InfoText& info, Services& services);

}  // namespace septet::info_sections
