import { Equipment } from "./equipment.js";
import { LocalMedia } from "./media.js";
import { whenPluggedIn } from "./page.js";

whenPluggedIn(() => {
  const media = new LocalMedia();
  new Equipment(media);
  media.set();
});
