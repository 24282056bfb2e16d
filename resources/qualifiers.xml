<classes>
  <!-- An entry outranks the profile. Move this one out of the comment to get TestItems under any profile:
  <class name="ItemsComponent"><qualifier>testItems</qualifier></class>
  -->
</classes>
