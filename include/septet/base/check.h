#pragma once

namespace septet {

// On in the builds for tests, sanitizers and fuzzers: see the CMake option SEPTET_CHECKS.
#ifdef SEPTET_CHECKS
constexpr bool kHasDebugChecks = true;
#else
constexpr bool kHasDebugChecks = false;
#endif

// Reports the broken invariant, and aborts.
[[noreturn, gnu::cold]] void fail_check(const char* file, int line, const char* condition, const char* fault);

}  // namespace septet

// An invariant that is cheap to test and guards data. It is tested in every build. `fault` says what has gone wrong.
#define SEPTET_CHECK(condition, fault)                        \
  (__builtin_expect(static_cast<bool>(condition), 1) ? void() \
                                                     : ::septet::fail_check(__FILE__, __LINE__, #condition, fault))

// An invariant that is tested only with kHasDebugChecks. The condition always compiles, and has no side effects.
#define SEPTET_DCHECK(condition, fault) (::septet::kHasDebugChecks ? SEPTET_CHECK(condition, fault) : void())
