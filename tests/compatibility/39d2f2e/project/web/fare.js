/** @param {number} age @param {number} people */
exports.price = (age, people) => {
  if (people < 1) throw new RangeError("nobody travels");
  return age < 5 ? 0 : people * (people >= 10 ? 8 : 10);
};
exports.echo = (value) => value;
exports.round = (cents) => Math.round(cents / 100);
exports.Card = class Card {
  constructor(credit) {
    this.credit = credit;
  }
  pay(amount) {
    return (this.credit -= amount);
  }
};
