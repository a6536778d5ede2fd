// Keeps a patient told of whether anyone has been reached.

import { keepRegionsFresh } from "../core/regions.js";

keepRegionsFresh();
