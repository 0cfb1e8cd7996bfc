interface Linked<Item> {
  next: Item | undefined;
}

/** First in, first out, through a link in each item. An item is in at most one queue. */
export class Queue<Item extends Linked<Item>> {
  first: Item | undefined = undefined;
  private last: Item | undefined = undefined;

  /** It walks the queue, so that the queue's own work need not count. */
  count(): number {
    let count = 0;
    for (let item = this.first; item; item = item.next) count++;
    return count;
  }

  push(item: Item): void {
    if (this.last === undefined) this.first = item;
    else this.last.next = item;
    this.last = item;
  }

  shift(): Item | undefined {
    const item = this.first;
    if (item === undefined) return undefined;
    this.first = item.next;
    if (this.first === undefined) this.last = undefined;
    item.next = undefined;
    return item;
  }
}
