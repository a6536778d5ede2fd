// Keeps a patient told of whether anyone has been reached.

import { refreshRegions } from "../core/regions.js";

setInterval(refreshRegions, 10_000);
