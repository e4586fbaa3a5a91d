/// @file
/// The whole core library in one header.
#pragma once

#include "agents/agent.hpp"
#include "agents/async.hpp"
#include "agents/cluster.hpp"
#include "agents/events.hpp"
#include "agents/live.hpp"
#include "agents/plugin.hpp"
#include "agents/questions.hpp"
#include "agents/signals.hpp"
#include "agents/solve.hpp"
#include "agents/vertex_program.hpp"
