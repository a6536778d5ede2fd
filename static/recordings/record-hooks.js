// How other apps take part in making a heart recording, on the record page and in a visit.

export const recordHooks = {
  /** Awaited in turn with the open sensor. One that throws stops the recording with its message. */
  before: [],
  /** Each returns entries for the recording's `capture`, such as the device used. */
  capture: [],
  /** Called with {sensor, sender} once sound is flowing. */
  started: [],
};

export const captureDetails = () => Object.assign({}, ...recordHooks.capture.map((hook) => hook()));
