#include <zzheat/base/record.h>

#include <nlohmann/json.hpp>

namespace zzheat {

namespace {

using Json = nlohmann::json;

template <typename Value>
void serialize(std::map<std::string, Value> &all, bool takes, const std::string &name,
               Value &value) {
  if (!takes)
    all[name] = value;
  else if (const auto found = all.find(name); found != all.end())
    value = found->second;
}

} // namespace

// CBOR keeps every bit of a number, infinities too.
Record::Record(const std::string &bytes) : was_read(true) {
  try {
    const Json json = Json::from_cbor(bytes);
    json.at("numbers").get_to(numbers);
    for (const auto &[name, list] : json.at("texts").items()) {
      std::vector<std::string> &own = texts[name];
      for (const Json &text : list)
        own.emplace_back(text.get_binary().begin(), text.get_binary().end());
    }
  } catch (const Json::exception &error) {
    throw std::invalid_argument(error.what());
  }
}

std::string Record::bytes() const {
  Json json{{"numbers", numbers}, {"texts", Json::object()}};
  for (const auto &[name, list] : texts) {
    Json &own = json["texts"][name] = Json::array();
    for (const std::string &text : list)
      own.push_back(Json::binary({text.begin(), text.end()}));
  }
  std::string result;
  Json::to_cbor(json, result);
  return result;
}

void Record::operator()(const std::string &name, std::vector<double> &values) {
  serialize(numbers, was_read, name, values);
}

void Record::operator()(const std::string &name, std::vector<std::string> &values) {
  serialize(texts, was_read, name, values);
}

void Record::operator()(const std::string &name, std::string &value) {
  std::vector<std::string> list{value};
  (*this)(name, list);
  value = list.at(0);
}

} // namespace zzheat
