// Passing from an ear recording to the stethoscope's that a study paired with it.

/**
 * How much later a moment lies in the pair. Where the two hold different beats, it is the same
 * point of the pair's nearest beat.
 */
export function offsetS(pair, beatsS, timeS) {
  if (pair.offset_s !== null) return pair.offset_s;
  const ownS = beatsS?.findLast((atS) => atS <= timeS) ?? beatsS?.[0];
  if (ownS === undefined || !pair.s1_s.length) return 0;
  const apartS = pair.s1_s.map((atS) => atS - ownS);
  return apartS.reduce((best, one) => Math.abs(one) < Math.abs(best) ? one : best);
}

export const pairName = (pair) =>
  pair.offset_s === null ? "Stethoscope, other beats" : "Stethoscope";

/** Choose the next of a switch's sounds, and after the last the first. */
export function chooseNext(fieldset) {
  const inputs = [...fieldset.querySelectorAll("label:not([hidden]) input")];
  inputs[(inputs.findIndex((input) => input.checked) + 1) % inputs.length].click();
}
