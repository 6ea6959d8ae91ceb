// Put a call's arguments in the order in which the target declares its parameters.

const { canonical, lastPart } = require("../binding/names.cjs");

/** @type {(orders: Record<string, number[]>, request: any, send: (request: any) => any) => any} */
function exchangeInTargetsOrder(orders, request, send) {
  const call = `.${canonical(request.name)}/${request.args.length}`;
  const order =
    orders[canonical(lastPart(request.owner)) + call] ?? (request.on ? undefined : orders[call]);
  if (!order) return send(request);
  const reply = send({ ...request, args: order.map((place) => request.args[place]) });
  const after = reply.after && order.map((_, place) => reply.after[order.indexOf(place)]);
  return after ? { ...reply, after } : reply;
}

module.exports = { exchangeInTargetsOrder };
