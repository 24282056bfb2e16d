<classes>
  <class name="ItemsComponent"><qualifier>realItems</qualifier></class>
</classes>
