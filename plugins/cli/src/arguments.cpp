// The commands, and the options of each.
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <ranges>

#include "option_section.hpp"
#include "request.hpp"

namespace agents::cli {
namespace {

void add_reading(CLI::App& app, Request& r) {
  app.add_option_function<std::string>(
         "FILE", [&r](const std::string& given) { r.file = given; },
         "The graph or matrix, perhaps gzipped; - is standard input")
      ->required()
      ->type_name("");
  Section add(app, "Reading");
  add.value("--format", "NAME", "The file's format: " + Section::spellings(Format::rutherford_boeing),
            [&r](const std::string& given) {
              r.reading.format = given == "mtx"   ? Format::matrix_market
                                 : given == "tsv" ? Format::csv
                                                  : Section::parse(given, Format::rutherford_boeing);
            });
  add.flag("--directed", "Read arcs, whatever the file says",
           [&r] { r.reading.direction = Direction::directed; })
      ->excludes(add.flag("--undirected", "Read edges, whatever the file says",
                          [&r] { r.reading.direction = Direction::undirected; }));
  add.value("--source", "COLUMN", "The sources' column, by name or number",
            [&r](const auto& v) { r.reading.source = v; });
  add.value("--target", "COLUMN", "The targets' column", [&r](const auto& v) { r.reading.target = v; });
  add.value("--weight", "COLUMN", "The weights' column or attribute",
            [&r](const auto& v) { r.reading.weight = v; })
      ->excludes(
          add.flag("--unweighted", "Give every edge the weight 1", [&r] { r.reading.unweighted = true; }));
  add.choice("--decimal", "The decimal mark", DecimalMark::comma, r.reading.decimal);
  add.value("--member", "NAME",
            "Which file of an archive, or which sheet, variable or network, by name or number",
            [&r](const auto& v) { r.reading.member = v; });
  add.flag("--header", "A table's first row is a header", [&r] { r.reading.header = true; })
      ->excludes(add.flag("--no-header", "It is data", [&r] { r.reading.header = false; }));
  add.flag("--numeric-names", "Names that are one number, such as 20 and 20.0, are one vertex",
           [&r] { r.reading.numeric_names = true; });
}

void add_matrix_kind(Section& add, Request& r, const std::string& usual, MatrixKind last_shown) {
  add.value("--matrix", "KIND", "stored, " + Section::spellings(last_shown) + " (default: " + usual + ")",
            [&r](const std::string& given) {
              r.matrix = Stored();
              if (given != "stored") r.matrix = Section::parse(given, MatrixKind::hyperlink, "stored, ");
            });
}

void add_count(Section& add, Request& r) {
  add.value("--count", "K", "Find up to K independent vectors",
            [&r](const auto& v) { r.options.count = to_count(v); });
}

void add_operator(Section& add, Request& r, const std::string& usual) {
  add_matrix_kind(add, r, usual, MatrixKind::hyperlink);
  auto* const graph =
      add.path("--graph", "The communication graph, if it is not the matrix's own pattern", r.graph);
  add.value("--range", "L", "The most hops that a link may span",
            [&r](const auto& v) { r.range = to_count(v); });
  auto* const polynomial =
      add.value("--polynomial", "C0,C1,...", "Take this polynomial of the matrix", [&r](const auto& v) {
        for (const auto& item : to_list(v)) r.polynomial.push_back(to_number(item));
      });
  add.path("--filter", "A JSON spec of a polynomial in several shifts on FILE's graph", r.filter)
      ->excludes(polynomial)
      ->excludes(graph)
      ->excludes("--matrix");
}

void add_problem(CLI::App& app, Request& r) {
  Section add(app, "Problem");
  auto* const eigenvalue =
      add.value("--eigenvalue", "VALUE",
                "1, -2.5e-3, 0.3+0.2i, largest, smallest, largest-magnitude, rightmost or leftmost",
                [&r](const auto& v) { r.eigenvalue = to_eigenvalue(v); });
  auto* const rough = add.value("--near", "VALUE", "A rough eigenvalue to refine",
                                [&r](const auto& v) { r.eigenvalue = near(to_number(v)); })
                          ->excludes(eigenvalue);
  add.value("--nearest", "VALUE", "The pairs nearest to this value, as many as --count",
            [&r](const auto& v) { r.eigenvalue = nearest(to_number(v)); })
      ->excludes(eigenvalue)
      ->excludes(rough);
  add.path("--mass", "Solve H x = lambda M x, with this Hermitian positive definite M", r.mass);
  add_count(add, r);
  add_operator(add, r, "stored");
}

void add_method(CLI::App& app, Request& r, Algorithm usual = Algorithm::automatic) {
  Section add(app, "Method");
  add.choice("--algorithm", "The method (default: " + std::string(to_string(usual)) + ")",
             Algorithm::spgda_1h, r.options.algorithm);
  add.choice("--acceleration", "With a named algorithm the default is none", Acceleration::krylov,
             r.options.acceleration);
  add.choice("--preconditioner", "With a named algorithm the default is paper", Preconditioner::tight,
             r.options.preconditioner);
  add.value("--floor", "C", "The least value of the preconditioner",
            [&r](const auto& v) { r.options.floor = to_real(v); });
  add.value("--iterations", "M", "Run exactly M iterations, with no global sums",
            [&r](const auto& v) { r.options.iterations = to_count(v); });
}

void add_threads_and_security(CLI::App& app, Request& r) {
  Section(app, "Engine")
      .value("--threads", "N", "The most threads (default: one for each core)", [&r](const auto& v) {
        r.threads = to_count(v);
        if (r.threads == 0) reject(v, "at least 1");
      });
  Section add(app, "Security");
  const auto tls_file = [&](const std::string& name, const std::string& help,
                            std::filesystem::path Tls::* part) {
    return add.value(name, "FILE", help, [&r, part](const auto& v) {
      (r.security.tls ? *r.security.tls : r.security.tls.emplace()).*part = v;
    });
  };
  auto* const certificate =
      tls_file("--cert", "This side's certificate for mutual TLS, in PEM", &Tls::certificate);
  tls_file("--key", "Its private key", &Tls::key);
  tls_file("--ca", "The authority that must have signed a peer's certificate", &Tls::authority);
  add.flag("--insecure", "Allow addresses beyond loopback with no TLS", [&r] { r.security.insecure = true; })
      ->excludes(certificate);
}

void add_running(CLI::App& app, Request& r, const std::string& usual_engine) {
  Section add(app, "Stopping and starting");
  add.value("--tolerance", "T", "The residual to reach (default: 1e-10)",
            [&r](const auto& v) { r.options.tolerance = to_real(v); });
  add.value("--max-iterations", "N", "For each vector (default: 200000)",
            [&r](const auto& v) { r.options.max_iterations = to_count(v); });
  add.value("--timeout", "SECONDS", "Stop with the latest iterate after so long", [&r](const auto& v) {
    r.timeout = to_real(v);
    if (r.timeout <= 0) reject(v, "a positive time");
  });
  const auto is_one_of = [&](std::initializer_list<std::string_view> commands) {
    return std::ranges::count(commands, app.get_name()) > 0;
  };
  if (!is_one_of({"centrality", "hits", "katz", "filter", "resistance"}))
    add.path("--initial", "The start: a Matrix Market array, or a file that -o wrote", r.initial);
  add.value("--seed", "N", "Of the random start and the faults (default: 1)",
            [&r](const auto& v) { r.options.seed = to_count(v); });
  if (!is_one_of({"filter", "resistance"}))
    add.path("--checkpoint", "Save the state here, and resume from it if it exists", r.options.checkpoint);

  Section engine(app, "Engine");
  engine.choice("--engine", "Where to run (default: " + usual_engine + ")", EngineKind::mpi, r.engine);
  engine.value("--workers", "H:P,...", "Run on these workers", [&r](const auto& v) {
    for (const auto& item : to_list(v)) r.workers.push_back(Endpoint::parse(item));
  });
  add_threads_and_security(app, r);

  Section network(app, "A network that fails (these choose the actors engine)");
  network.value("--loss", "P", "Lose each message with this chance",
                [&r](const auto& v) { r.options.loss = to_real(v); });
  network.value("--delay", "R", "Hold each message back by up to so many rounds", [&r](const auto& v) {
    r.options.delay = static_cast<std::uint32_t>(std::min<std::uint64_t>(to_count(v), max_size));
  });
  if (is_one_of({"solve", "pagerank", "demo"}))
    network.path("--events", "Change the graph during the run: a CSV of round,event,source,target,weight",
                 r.events);
  network.path("--trace", "Write the rounds and messages as JSON, for Perfetto", r.trace);

  Section output(app, "Output");
  output.flag("--json", "Print one JSON object instead of the summary", [&r] { r.json = true; });
  if (is_one_of({"resistance"}))
    return void(output.path("-o,--output", "Write the result as .csv or .json", r.output));
  output.path("-o,--output", "Write the result as .csv, .json, .mtx or .graphml", r.output);
  output.path("--plot", "Draw the convergence and the vector as .svg, or play the run in a page as .html",
              r.plot);
}

/// The paper's own, as it is printed.
constexpr auto demo_algorithm = Algorithm::spgda;

void add_commands(CLI::App& app, Request& r) {
  const auto command = [&](Command which, const std::string& name, const std::string& help,
                           const std::string& example) -> CLI::App& {
    auto& sub = *app.add_subcommand(name, help)->footer("Example:\n  " + example);
    sub.preparse_callback([&r, which](std::size_t /*remaining*/) { r.command = which; });
    if (which != Command::worker && which != Command::demo) add_reading(sub, r);
    return sub;
  };
  const std::string kite = R"(printf 'a b\nb c\nc a\nc d\n' | eigenagents )";
  const auto question = [&](Command which, const std::string& name, const std::string& help) {
    auto& sub =
        command(which, name, help, kite + name + (which == Command::katz ? " - --attenuation 0.1" : " -"));
    Section add(sub, "Problem");
    if (which == Command::pagerank) {
      add.value("--damping", "D", "The chance of following an arc (default: 0.85)",
                [&r](const auto& v) { r.damping = to_real(v); });
      auto* const one = add.path("--teleport", "Where jumps land, in lines of vertex,weight", r.teleport);
      add.path("--teleports", "The same with several weights in a line, for a ranking each", r.teleport)
          ->each([&r](const std::string& /*path*/) { r.all_teleports = true; })
          ->excludes(one);
    }
    if (which == Command::katz) {
      add.value("--attenuation", "A", "The weight of each further step; below 1 / the spectral radius",
                [&r](const auto& v) { r.attenuation = to_real(v); })
          ->required();
    }
    if (which == Command::resistance) {
      auto* const pairs =
          add.path("--pairs", "Lines of two vertices (default: the ends of each edge)", r.pairs);
      add.value("--error", "E",
                "The relative error that all edges may have, if that is quicker (default: 0.1)",
                [&r](const auto& v) { r.resistance_error = to_real(v); })
          ->excludes(pairs);
    }
    if (which == Command::stationary) add_count(add, r);
    if (which == Command::fiedler) add_matrix_kind(add, r, "laplacian", MatrixKind::normalized_laplacian);
    if (which == Command::embed || which == Command::partition) {
      add.value(which == Command::embed ? "--dimensions" : "--parts", "K", "How many (default: 2)",
                [&r](const auto& v) { r.pieces = to_count(v); });
      add.value("--matrix", "KIND",
                Section::spellings(MatrixKind::normalized_laplacian) + " (default: normalized-laplacian)",
                [&r](const std::string& given) {
                  r.matrix = Section::parse(given, MatrixKind::normalized_laplacian);
                });
    }
    add_running(sub, r, "threads");
  };

  auto& solve = command(Command::solve, "solve", "Find eigenvectors of a matrix or filter",
                        kite + "solve - --matrix normalized-laplacian --eigenvalue 0");
  add_problem(solve, r);
  add_method(solve, r);
  add_running(solve, r,
              "actors, or threads with --nearest, --mass, largest-magnitude, rightmost or leftmost");
  question(Command::centrality, "centrality", "Rank vertices by eigenvector centrality");
  question(Command::pagerank, "pagerank", "Rank vertices by PageRank");
  question(Command::hits, "hits", "Rank vertices as hubs and as authorities");
  question(Command::katz, "katz", "Rank vertices by Katz centrality");
  question(Command::stationary, "stationary", "Find a Markov chain's stationary distributions");
  question(Command::fiedler, "fiedler", "Find the Fiedler vector, which splits a graph in two");
  question(Command::embed, "embed", "Give each vertex coordinates, from the eigenvectors after the first");
  question(Command::partition, "partition", "Split a graph into parts, by spectral clustering");

  const std::string signal = "echo a,1 > signal.csv; ";
  auto& linsolve = command(Command::linsolve, "linsolve", "Solve H x = b, for a matrix or filter H",
                           signal + kite + "linsolve - --matrix laplacian --polynomial 1,1 --rhs signal.csv");
  Section system(linsolve, "Problem");
  system.path("--rhs", "b, in lines of a vertex and one value for each right side; 0 elsewhere", r.signals);
  system.path("--fixed", "Vertices at which x is given, and its values, in the same form", r.fixed);
  add_operator(system, r, "stored");
  add_method(linsolve, r);
  add_running(linsolve, r, "threads");
  auto& filter = command(Command::filter, "filter", "Multiply signals by a filter, or diffuse them",
                         signal + kite + "filter - --heat 0.5 --signal signal.csv");
  Section filtering(filter, "Problem");
  filtering.path("--signal", "x, in lines of a vertex and one value for each signal; 0 elsewhere", r.signals)
      ->required();
  filtering.value("--heat", "T", "Give exp(-T H) x, and not H x",
                  [&r](const auto& v) { r.heat = to_real(v); });
  add_operator(filtering, r, "laplacian");
  add_running(filter, r, "threads");
  question(Command::resistance, "resistance", "Find effective resistances, with the weights as conductances");

  Section(command(Command::info, "info", "Say what a file holds, and what was assumed", kite + "info -"),
          "Output")
      .flag("--json", "Print one JSON object", [&r] { r.json = true; });

  auto& worker = command(Command::worker, "worker", "Serve blocks of other processes' solves",
                         "eigenagents worker --listen 7000");
  Section(worker, "Engine")
      .value("--listen", "[HOST:]PORT", "Loopback unless a host is given; port 0 picks a free one",
             [&r](const auto& v) { r.listen = Endpoint::parse(v); })
      ->required();
  add_threads_and_security(worker, r);
  auto& demo = command(Command::demo, "demo", "Solve a built-in problem: which sensors are inside a spill",
                       "eigenagents demo --plot demo.html");
  add_method(demo, r, demo_algorithm);
  add_running(demo, r, "actors");
}

}  // namespace

std::variant<Request, Exit> parse_arguments(int count, const char* const* arguments) {
  Request request;
  CLI::App app("Eigenvectors on a graph, by vertex actors.", "eigenagents");
  app.set_version_flag("--version", "eigenagents " AGENTS_VERSION);
  app.require_subcommand(0, 1);
  add_commands(app, request);
  app.footer(
      "Example:\n  eigenagents demo\n\n`eigenagents COMMAND --help` shows a command's options and an "
      "example.\n"
      "Exit status: 0 with an answer, 1 without one, 2 for bad input or usage.");
  try {
    app.parse(count, arguments);
  } catch (const CLI::Success& help) {
    app.exit(help);
    return Exit::answered;
  } catch (const CLI::ParseError& error) {
    throw InvalidInput(std::string(error.what()) + "; see --help");
  }
  if (app.get_subcommands().empty()) {
    std::cerr << app.help();
    return Exit::bad_input;
  }
  if (const auto& solve = *app.get_subcommand("solve");
      solve && solve.count("--eigenvalue") + solve.count("--near") + solve.count("--nearest") == 0) {
    throw InvalidInput(
        "solve needs --eigenvalue VALUE, --eigenvalue largest or smallest, --near VALUE or --nearest VALUE");
  }
  if (request.command == Command::demo && app.get_subcommand("demo")->count("--algorithm") == 0)
    request.options.algorithm = demo_algorithm;
  if (request.command == Command::linsolve && request.signals.empty() && request.fixed.empty())
    throw InvalidInput("linsolve needs --rhs FILE, or --fixed FILE for a right side of 0");
  if (request.command == Command::filter && !request.matrix && request.filter.empty())
    request.matrix = MatrixKind::laplacian;
  request.reading.expect_chain = request.command == Command::stationary;
  return request;
}

}  // namespace agents::cli
