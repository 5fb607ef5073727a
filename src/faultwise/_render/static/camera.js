
// Pan and zoom of the sheet that a canvas shows.
class Camera {
  constructor(canvas) {
    Object.assign(this, { canvas, x: 0, y: 0, scale: 1, dragged: false });
    canvas.addEventListener("pointerdown", (event) => this.drag(event));
    canvas.addEventListener("keydown", (event) => this.press(event));
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  get picture() {
    return this.canvas.querySelector(".shown svg");
  }

  move(x, y, scale = this.scale) {
    Object.assign(this, { x, y, scale });
    this.picture.style.setProperty("--view", `translate(${x}px, ${y}px) scale(${scale})`);
  }

  // The whole sheet; or, where its text would be smaller than `least` allows, its upper part.
  fit(least = 0) {
    const [width, height] = ["width", "height"].map((name) => Number(this.picture.getAttribute(name)));
    const { clientWidth, clientHeight } = this.canvas;
    const scale = Math.min(1.1, clientWidth / width, Math.max(clientHeight / height, least));
    this.move((clientWidth - scale * width) / 2, Math.max(0, (clientHeight - scale * height) / 2), scale);
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const scale = Math.min(4, Math.max(0.2, this.scale * factor));
    const ratio = scale / this.scale;
    this.move(x - (x - this.x) * ratio, y - (y - this.y) * ratio, scale);
  }

  // Brings an element to the middle, unless it is in sight already.
  reveal(element) {
    const box = element.getBoundingClientRect();
    const frame = this.canvas.getBoundingClientRect();
    const shift = (low, high) =>
      box[low] >= frame[low] && box[high] <= frame[high] ? 0 : (frame[low] + frame[high] - box[low] - box[high]) / 2;
    this.move(this.x + shift("left", "right"), this.y + shift("top", "bottom"));
  }

  drag(start) {
    if (start.button) return;
    const { x, y } = this;
    const ended = new AbortController();
    this.dragged = false;
    const follow = (event) => {
      const [across, down] = [event.clientX - start.clientX, event.clientY - start.clientY];
      this.dragged ||= Math.hypot(across, down) > 4;
      if (this.dragged) this.move(x + across, y + down);
    };
    addEventListener("pointermove", follow, { signal: ended.signal });
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, () => ended.abort(), { signal: ended.signal });
    }
  }

  // The plain wheel is left to the page, or a reader could not scroll past the diagram.
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const frame = this.canvas.getBoundingClientRect();
    const step = Math.max(-30, Math.min(30, event.deltaY));
    this.zoom(Math.exp(-step / 150), event.clientX - frame.left, event.clientY - frame.top);
  }

  press(event) {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
    event.preventDefault();
    if (step) this.move(this.x + step[0], this.y + step[1]);
    else this.zoom(factor);
  }
}
