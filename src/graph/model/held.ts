/** A node, a scope or a generation: it lasts for as long as something holds it. Only this class counts the holds. */
export class Held {
  private holds = 0;

  hold(): void {
    this.holds++;
  }

  /** Drops one hold, and tells whether none is left. The caller must then end what was held. */
  letGo(): boolean {
    this.holds--;
    return this.holds <= 0;
  }

  isHeld(): boolean {
    return this.holds > 0;
  }
}
