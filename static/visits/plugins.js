// How other apps add to the visit room. An app's template APP/slots/room.html loads a module that
// calls these; the room starts after every such module has run.

export const exams = new Map();
export const sources = new Map();

/**
 * Add a kind of exam. Only `kind` (the API's) and `label` are required. `stage` is an empty
 * element to draw in, and `signal` is an AbortSignal for cleaning up. `cues.send(object)` passes
 * up to 8 kB to the other person's `cues.on("cue", listener)`. Cues are not stored: the event
 * "sync" says that either side has joined or reconnected, and that state should be sent again.
 *
 * Voices are muted from the patient's consent until the exam stops, and both are told for how long.
 * `longestS` is the recording's limit; without it the cardiologist chooses one. `preparesS` is
 * roughly how long `prepare` takes. `whileItHelpsS` is the limit that is offered first, under which
 * the exam ends by itself once it has heard enough.
 *
 * On the cardiologist's page:
 * - `mountOptions({stage, visit})` draws the exam's settings, and returns a function that gives
 *   the recording's `options`, or throws an Error to show.
 * - `lead({options, stage, signal, cues, visit})` runs from the exam's start until it stops.
 *
 * On the patient's page, in this order, with `signal` aborted when the exam stops:
 * - `channels` is asked of the microphone (2 by default), and `input()` may return other
 *   arguments for `Sensor.open`.
 * - `simulatedUrl(options)` names a WAV that demo patients may use in place of a microphone.
 * - `async prepare({sensor, options, stage, signal, cues, visit})` runs before the recording begins.
 *   It may return `{options, capture}` to add to it, or throw an Error that both people read.
 *   `sensor.isMicrophone` is false for simulated sound and other sources. It is also given
 *   `reopen()`, which replaces the sensor after a change of plugs, and resolves with the new one,
 *   and `status(text)`, which sets the short instruction that is always in view;
 *   `prompt(text)` covers it for a while with the cardiologist's words.
 * - `started({sensor, sender, watcher, options, stage, signal, cues, visit})` runs once sound flows.
 *   `sender.stop()` ends the exam and saves it.
 *
 * On everyone's page, with `signal` aborted when another recording takes the stage:
 * - `view({watcher, stage, signal, role})` shows a recording of this kind while it streams; `role`
 *   is "patient", "cardiologist" or "guest". The room shows the result and the annotations.
 * - `hasPrompts`: whether the cardiologist is offered the breathing prompts.
 */
export const registerExam = (exam) => exams.set(exam.kind, exam);

/**
 * Add a source of sound to the lobby's "Heart sensor" picker.
 *
 * - `id` and `label`; `kinds` lists the exams it serves (["ear"] by default).
 * - `async choose()`, if given, runs in the click that picks or tests it, as Web Serial and Web
 *   Bluetooth require. It throws an Error to refuse.
 * - `async open({kind})` runs without a click. It returns a stand-in for capture/sensor.js's
 *   Sensor: `rateHz`, `channels`, `settings`, `close()`, and the events "block" and "ended".
 *   Its optional `details` are added to the API's request, as in `{is_simulated: true}`.
 */
export const registerSource = (source) => sources.set(source.id, { kinds: ["ear"], ...source });
