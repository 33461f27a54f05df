#include "post.hpp"

#include "parcel.hpp"

namespace mrfcut::detail::regions {

std::int64_t post(Team& team, Store& store, std::vector<Letter> letters) {
  if (team.size() == 1) return 0;
  // Letters go in rounds, so that few are in memory at once.
  const std::size_t most_bytes = (std::size_t{2} << 20) / team.size();
  std::int64_t sent = 0;
  std::vector<std::string> messages;
  for (bool any = true; any;) {
    const std::vector<std::string> has_more = team.gather([&] {
      for (const std::string& message : std::exchange(messages, std::vector<std::string>(team.size()))) {
        for (Unpacker parcel(message); !parcel.bytes.empty();) {
          Key key = 0;
          std::vector<char> record;
          parcel(key, record);
          store.put(key, record);
        }
      }
      const auto taken = std::erase_if(letters, [&](const Letter& letter) {
        if (messages[letter.rank].size() >= most_bytes) return false;
        messages[letter.rank] += packed(letter.key) + packed(store.get<char>(letter.key));
        return true;
      });
      return std::string(taken > 0 ? "yes" : "");
    });
    any = std::ranges::count(has_more, "yes") > 0;
    for (const std::string& message : messages) sent += std::ssize(message);
    if (any) messages = team.exchange(std::move(messages));
  }
  return sent;
}

}  // namespace mrfcut::detail::regions
