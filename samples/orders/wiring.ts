import { type AppContext, ProfileWire, QualifierWire, VrComponent, VrInstance } from "verano";
import { type Items, MyOrder, type Order, RealItems, TestItems } from "./orders.ts";

export class ItemsComponent extends VrComponent<Items> {
  constructor(context: AppContext) {
    super(
      context,
      new VrInstance(() => new RealItems(), new ProfileWire("prod"), new QualifierWire("realItems")),
      new VrInstance(() => new TestItems(), new ProfileWire("test"), new QualifierWire("testItems")),
    );
  }
}

export class OrderComponent extends VrComponent<Order> {
  constructor(context: AppContext) {
    super(context, new VrInstance(() => new MyOrder(new ItemsComponent(context).instance())));
  }
}
