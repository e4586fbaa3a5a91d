#include <bit>

#include "engines/cluster/framing.hpp"
#include "engines/cluster/inbox.hpp"
#include "engines/cluster/protocol.hpp"
#include "run/placement.hpp"
#include "support/common.hpp"

TEST_CASE("Values cross the wire bit for bit, in pieces", "[cluster]") {
  std::vector<std::uint64_t> bits{
      0x7ff0000000000000, 0xfff0000000000000, 0x7ff8000000000123, 0x7ff0000000000001, 1, 0x8000000000000000};
  bits.resize(400'000, 0x000fffffffffffff);
  std::vector<double> values(bits.size());
  std::ranges::transform(bits, values.begin(), [](auto word) { return std::bit_cast<double>(word); });

  detail::Wire wire({}, detail::Role::server);
  const auto inbox = std::make_shared<detail::Inbox>();
  const auto connection =
      wire.connect({"127.0.0.1", wire.listen({}, inbox)}, std::chrono::seconds(30), inbox);
  wire.send(connection, detail::ByteWriter()(values).take());
  const auto event = inbox->take(std::chrono::seconds(60));
  REQUIRE((event && !event->closed));
  CHECK(event->bytes.size() > 3 * detail::largest_piece);
  CHECK((detail::ByteReader(event->bytes).read<std::vector<std::uint64_t>>() == bits));
}

TEST_CASE("Messages survive any split, and another version is named", "[cluster]") {
  detail::Framer writer;
  std::string stream;
  const auto drain = [&] {
    for (; !writer.next().empty(); writer.advance(1)) stream += writer.next().front();
  };
  writer.greet(700);
  writer.add("first");
  drain();
  CHECK(stream.size() == 16);
  writer.release();
  drain();
  writer.beat();
  writer.add("");
  drain();
  CHECK(stream.size() == 16 + 9 + 4 + 4);
  std::vector<std::string> heard;
  const auto hear = [&](std::string message) { heard.push_back(std::move(message)); };
  detail::Unframer reader;
  for (const auto& byte : stream) reader.feed({&byte, 1}, hear);
  CHECK(heard == std::vector<std::string>{"first", ""});
  CHECK(reader.patience_ms() == 700);
  stream[8] = 9;
  CHECK_REFUSES("protocol version 9, and this program speaks version 1",
                detail::Unframer().feed({stream.data(), stream.size()}, hear));
}

TEST_CASE("A worker gets only its block, and a damaged one cannot make it stray", "[cluster]") {
  struct Nowhere final : detail::Port {
    void send(Index /*site*/, detail::Packet&& /*packet*/) override {}
    bool proceed() override { return ++rounds < 20; }
    int rounds = 0;
  };
  struct Nobody final : detail::Collector {
    void progress(const Progress& /*progress*/) override {}
    void deposit(Index /*site*/, detail::Deposit /*kind*/, const detail::Counts& /*counts*/,
                 std::span<const double> /*values*/) override {}
    void finish(Index /*site*/, const detail::Finding& /*finding*/,
                const detail::Counts& /*counts*/) override {}
  } nobody;
  const auto encoded = [&](Index blocks) {
    detail::Placement placement({connected_graph(32, 8, 1).hyperlink(), detail::Team::alone()});
    detail::Recipe recipe{detail::KrylovSolver{detail::Krylov::cgls, detail::Diagonal{.floor = 1}},
                          {.limit = 3}};
    recipe.form = placement.prepare(recipe.step, 0, {.blocks = blocks}, detail::Team::alone());
    const Vector start = std::vector(32, 1.0);
    const detail::Job job{
        placement.layout(), {}, encode(recipe), {nullptr, nullptr, nullptr, &start}, 0, nobody, {}};
    return encode_assignment(1, std::chrono::seconds(1), std::vector<Endpoint>(blocks), job, 0).substr(1);
  };
  CHECK_REFUSES("another release", detail::decode_recipe(std::string(100, '\1'), 4));
  CHECK(detail::decode_assignment(encoded(2)).layout.size() == 16);

  // Under AddressSanitizer, running whatever is accepted shows that the checks are enough.
  const auto bytes = encoded(GENERATE(1, 2));
  int refused = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    auto damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] ^ (at % 3 == 0 ? 0x40 : 0x01));
    try {
      const auto given = detail::decode_assignment(damaged);
      std::vector<const Vector*> inputs;
      for (const auto& input : given.inputs) inputs.push_back(input.empty() ? nullptr : &input);
      const detail::Job job{given.layout,
                            make_program(detail::decode_recipe(given.recipe, inputs.size())),
                            {},
                            inputs,
                            0,
                            nobody,
                            {}};
      Nowhere port;
      detail::Site(job, given.layout.first_site, port).start();
    } catch (const std::exception&) {
      ++refused;
    }
  }
  CHECK(refused > 300);
}
